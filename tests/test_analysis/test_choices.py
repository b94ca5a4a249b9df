"""What the author of a report chooses, and the tables that reviewers expect."""

import itertools

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import analysis
from analysis._compare import parameters
from analysis._compare.statistics.corrections import holm_adjusted
from analysis._compare.study_tables import comparison, pair_tests
from analysis._report.content.parameters import parameter_jobs
from driver._cli import main
from niching import InputError
from tests.test_analysis.authors import MINE, Content, headings, results_of, study, texts
from tests.test_analysis.synthetic import write_records

SKILLS = {MINE: 0.8, "hop-es": 0.95, "fbk-de": 0.7, "cde": 0.4}
RECORDS = study(SKILLS)
RUNS = results_of(RECORDS).runs
ANDE = dict(zip(range(6, 14), [1, 0.9, 0.5, 0.4, 1, 0.667, 0.75, 0.1], strict=True))


@pytest.fixture(scope="module")
def chosen(tmp_path_factory):
    printed = tmp_path_factory.mktemp("printed") / "ande.csv"
    printed.write_text("algorithm,problem,accuracy,pr\n" + "".join(f"ANDE,{n},1e-3,{pr}\n" for n, pr in ANDE.items()))
    return Content(
        RECORDS,
        control=f"some/folder/{MINE}",
        names={MINE: "ASDE", "FBK-DE": "FBK-DE"},
        against="cde,ande,FBK-DE,ASDE",
        printed=printed,
        accuracy="1e-3,1e-5",
        correction="none",
    )


def test_columns_have_the_chosen_order_names_and_marks(chosen):
    table = chosen["comparison"]
    assert headings(table) == ["Problem", "cde‡", "ANDE†", "FBK-DE‡", "ASDE"]
    assert "at accuracy 1e-3" in table.caption and "with no correction" in table.caption
    assert "ANDE from ande.csv" in table.caption and "‡: reimplemented" in table.caption
    assert chosen.report.findings[0].startswith("ASDE ranks") and "mine.py" not in " ".join(chosen.report.findings)


@pytest.mark.parametrize("accuracy", ["1e-3", "1e-5"])
def test_each_chosen_accuracy_has_its_own_uncorrected_tests(chosen, accuracy):
    frame = chosen[f"pr-{accuracy}"].frame.query("label == 'fbk-de'")
    expected = analysis.compare(RUNS, MINE, float(accuracy)).query("algorithm == 'fbk-de'")
    assert frame["p"].tolist() == expected["p"].tolist() and frame["outcome"].tolist() == expected["outcome"].tolist()


def test_a_quoted_rival_enters_means_and_ranks_and_no_test_on_runs(chosen):
    ours = analysis.scores(RUNS).query("accuracy == 1e-3").pivot(index="problem", columns="algorithm", values="pr")
    means = ours[["cde", "fbk-de", MINE]].assign(ANDE=pd.Series(ANDE)).round(3)
    ranks = means.rank(axis=1, ascending=False).mean()
    cells = chosen["comparison"].frame.query("algorithm == 'ANDE'")
    assert cells["pr"].tolist() == list(ANDE.values()) and cells["quoted"].all() and cells["p"].isna().all()
    assert chosen["standings"].frame.set_index("label").loc["ANDE", "pr"] == pytest.approx(np.mean(list(ANDE.values())))
    assert chosen["ranks"].frame.set_index("label")["rank"].to_dict() == pytest.approx(ranks.to_dict())
    assert set(chosen["signed-ranks"].frame["algorithm"]) == {"cde", "FBK-DE"}
    assert "holm" not in chosen["signed-ranks"].frame

    friedman = chosen["friedman"].frame.set_index("label")
    assert friedman["friedman_p"].iloc[0] == pytest.approx(stats.friedmanchisquare(*means.T.to_numpy()).pvalue)
    z = abs(ranks["cde"] - ranks[MINE]) / np.sqrt(4 * 5 / (6 * 8))
    assert friedman.loc["cde", ["p", "outcome"]].tolist() == [pytest.approx(2 * stats.norm.sf(z)), "win"]


def test_a_quoted_value_ties_with_ours_if_ours_would_be_printed_the_same(tmp_path):
    (tmp_path / "p.csv").write_text("problem,ANDE\n11,0.667\n12,0.6\n")
    content = Content(study({MINE: 1}, [11, 12], 2, found=[4] * 5), printed=tmp_path / "p.csv", accuracy=1e-4)
    assert content["comparison"].frame["pr"].tolist() == [4 / 6, 0.5, 0.667, 0.6]
    assert texts(content["comparison"].grid.footer)[-1] == ["Mean rank", "1.75", "1.25"]


def test_a_files_columns_are_all_added_unless_some_are_named(tmp_path):
    (tmp_path / "p.csv").write_text("problem,accuracy,ANDE,CDE,Elsewhere\n7,1e-4,0.9,0.6,\n20,1e-4,,,0.1\n")
    records, options = study(SKILLS, [7], 1), {"printed": tmp_path / "p.csv"}
    assert Content(records, against="cde", **options).selection.quoted == ("ANDE", "CDE (printed)")
    assert Content(records, against="cde,ANDE", **options).selection.quoted == ("ANDE",)
    with pytest.raises(InputError, match="Elsewhere has no printed values on problem 7"):
        Content(records, against="Elsewhere", **options)


def test_a_reimplemented_rival_has_its_published_values_at_hand(chosen):
    printed = analysis.published().query("paper == 'fbk-de' and algorithm == 'fbk-de' and metric == 'pr'")
    printed = printed.query("accuracy == 1e-3 and 6 <= problem <= 13").groupby("problem")["value"].first()
    assert chosen["comparison"].frame.query("label == 'fbk-de'")["printed_pr"].tolist() == printed.tolist()
    assert chosen["published"].frame.query("algorithm == 'FBK-DE'")["published"].tolist() == printed.tolist()
    row = chosen["rivals"].frame.set_index("label").loc["fbk-de"]
    assert row["results"] == "Reimplemented, 10 runs" and "alpha=0.5" in row["settings"] and "X. Lin" in row["source"]
    assert row["published"].startswith(f"Mean PR {printed.mean():.3f} at 1e-3 on 8 problems")


def test_evaluations_are_tested_for_the_control_and_time_has_no_accuracy(chosen):
    speed = chosen["convergence"]
    expected = analysis.compare(RUNS, MINE, 1e-3, "ave_fes").query("algorithm == 'cde'")
    assert speed.frame.query("algorithm == 'cde'")["p"].tolist() == expected["p"].tolist()
    assert "ASDE is better" in speed.caption and "ASDE" in headings(speed)
    assert "accuracy" not in chosen["seconds"].caption


def test_the_control_is_timed_with_no_option_too_and_the_caption_says_if_it_showed_nothing_early():
    late = study({MINE: 2}, [4], 3, evaluations_to_all=[50_000] * 5) + study({"hop-es": 2}, [4], 3)
    speed = Content(late)["convergence"]
    assert texts(speed.grid.body) == [["4", "50000", "100 ≈"]] and f"{MINE} showed no points before" in speed.caption


def test_a_shipped_rival_is_quoted_from_one_paper():
    table = Content(RECORDS, against="LoICDE")["comparison"]
    printed = analysis.published().query("algorithm == 'loicde' and accuracy == 1e-4 and metric == 'pr'")
    columns = printed.drop_duplicates(["paper", "problem"]).pivot(index="problem", columns="paper", values="value")
    assert table.frame.query("quoted")["pr"].tolist() in columns.loc[6:13].T.to_numpy().tolist()
    assert headings(table) == ["Problem", MINE, "loicde†"]


def test_another_function_in_the_folder_changes_no_test():
    more = RECORDS + study({"mine.py:other": 0.99})
    tests = [
        pair_tests(Content(each, against="cde,fbk-de").selection, results_of(each).runs) for each in (RECORDS, more)
    ]
    pd.testing.assert_frame_equal(*tests)
    ours = tests[1].query("control == @MINE")
    assert ours["holm"].tolist() == holm_adjusted(ours["p"]).tolist() and len(ours) == 2


def test_seven_variants_give_one_comparison_and_one_ablation():
    skills = {f"mine.py:v{index}": 0.5 + 0.05 * index for index in range(7)}
    content = Content(study(skills, [6, 7], 3))
    assert content.selection.control == "mine.py:v0"  # the first, though it is the worst
    assert headings(content["ablation"])[1:] == list(skills)
    assert [name for name in content.names() if "comparison" in name] == ["study-comparison"]


@pytest.mark.parametrize(("metric", "best"), [("f1", "hop-es"), ("seconds", "cde")])
def test_another_metric_is_ranked_and_tested(metric, best):
    records = [each._replace(seconds=SKILLS[each.algorithm] + each.run / 1000) for each in RECORDS]
    content = Content(records, metric=metric, against="cde,hop-es")
    expected = analysis.compare(results_of(records).runs, MINE, metric=metric, holm=True).query("algorithm == 'cde'")
    assert content["comparison"].frame.query("algorithm == 'cde'")["p"].tolist() == expected["p"].tolist()
    assert content.report.findings[-1].partition("6-13: ")[2].startswith(best)


def test_the_findings_give_both_measures_when_they_disagree():
    cases = [(1, 2), (2, 2)]
    filtered = study({MINE: 1}, cases, 5, "cec2026", found=[10] * 5, score=0.7)
    findings = Content(filtered + study({"fbk-de": 1}, cases, 5, "cec2026", found=[13] * 5, score=0.4)).report.findings
    assert findings[1] == (
        f"The measures disagree: {MINE} is ahead of fbk-de in mean score (0.700 against 0.400), but behind in mean "
        "peak ratio at accuracy 1e-4 (0.500 against 0.650)."
    )
    agreeing = filtered + study({"fbk-de": 1}, cases, 5, "cec2026", found=[5] * 5, score=0.4)
    assert not any("disagree" in each for each in Content(agreeing).report.findings)


def test_every_chosen_rival_has_a_curve():
    rivals = ["cde", "sde", "ncde", "nsde", "lips", "nea2", "nmmso", "dsde", "mahde"]
    curves = Content(study(dict.fromkeys([MINE, *rivals], 0.7), [7], 2), against=rivals)["curves"]
    assert set(curves.chart.names) == {MINE, *rivals} and "--against" not in curves.caption


def parameter_exhibits(content):
    exhibits = (job() for job in parameter_jobs(content.subject.compared.runs, content.selection))
    return {each.name.removeprefix("study-"): each for each in exhibits}


def test_a_grid_has_each_labels_mean_and_an_ablation_has_the_switches():
    grid = {f"cde:scale={s},crossover={c}": s * c + 0.3 for s in (0.2, 0.7) for c in (0.1, 0.3, 0.8)}
    records = study({"hop-es": 0.9, "hop-es:hops=false": 0.5, "hop-es:taboo=false": 0.8} | grid, [6, 7], 3)
    exhibits = parameter_exhibits(Content(records, control="hop-es"))
    means = analysis.standings(results_of(records).runs).set_index("algorithm")["pr"]
    assert headings(exhibits["ablation"]) == ["Problem", "hop-es", "hops=false", "taboo=false"]
    two_way = exhibits["grid-cde-crossover-scale"]
    assert headings(two_way) == ["crossover", "scale=0.2", "scale=0.7"]
    assert texts(two_way.grid.body) == [
        [str(c), *(f"{means[f'cde:scale={s},crossover={c}']:.3f}" for s in (0.2, 0.7))] for c in (0.1, 0.3, 0.8)
    ]


def test_a_users_variants_are_shown_beside_chosen_rivals_and_enter_none_of_their_tests():
    grid = [f"{MINE}:size={size},scale={scale}" for size in (60, 120) for scale in (0.3, 0.9)]
    records = study(dict.fromkeys([MINE, f"{MINE}:adapt=false", *grid, "cde"], 0.7), [6, 7], 3)
    content = Content(records, names={MINE: "ASDE"}, against="cde")
    exhibits = parameter_exhibits(content)
    assert content.selection.featured == ("ASDE", "cde")
    assert headings(exhibits["ablation"]) == ["Problem", "ASDE", "ASDE (adapt=false)"]
    assert set(exhibits["grid-mine-py-asde-scale-size"].frame["label"]) == {MINE, *grid}


def test_a_sweeps_file_keeps_its_name_when_runs_are_added():
    first = study({"sde": 0.5, "sde:scale=0.1": 0.6}, [7], 2)
    before, after = (
        parameter_exhibits(Content(each)) for each in (first, first + study({"cde": 1, "cde:scale=1": 1}, [7], 2))
    )
    assert before["sweep-sde-scale"].frame.equals(after["sweep-sde-scale"].frame)
    assert (before["sweep-sde-scale"].copies, after["sweep-sde-scale"].copies) == (
        ("study-sweep-1",),
        ("study-sweep-2",),
    )


def test_of_a_thousand_labels_only_a_few_are_tested_in_pairs():
    values = np.arange(1, 11)
    labels = [
        f"mahde:eta={a / 100},scale={b / 100},crossover={c / 100}" for a, b, c in itertools.product(*[values] * 3)
    ]
    [record] = study({"mahde": 0.5}, [7], 1)
    records = [record._replace(algorithm=label, found=[index % 37] * 5) for index, label in enumerate(labels)]
    content = Content(records)
    selection = content.selection
    assert len(pair_tests(selection, content.subject.compared.runs)) == 12 * 11 / 2
    assert {labels.index(name) % 37 for name in comparison(selection).algorithms} == {36}
    assert len(list(parameters.sweeps(selection))) == 3
    assert [len(grid.names) for grid in parameters.grids(selection)] == [100] * 3


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"control": "asde"}, "--control: these results have no runs of 'asde'; they have mine.py:asde"),
        ({"control": "loicde", "against": "cde"}, "loicde has only printed values"),
        ({"against": "ANDE"}, "no runs of 'ANDE'.*printed values of a-nsga-ii"),
        ({"names": {"nobody": "X"}}, "--name: these results have no runs of 'nobody'"),
        ({"names": {MINE: "cde"}}, "would both be shown as 'cde'"),
        ({"names": {MINE: "a\nb"}}, "printable"),
        ({"accuracy": "1e-4,1e-6"}, "scored at 1e-1, 1e-2, 1e-3, 1e-4, 1e-5, not '1e-6'"),
        ({"metric": "peak"}, "--metric is one of pr"),
        ({"correction": "bonferroni"}, "holm, none"),
        ({"width": 3.5}, "column, page"),
        ({"printed": "absent.csv"}, "cannot read absent.csv"),
    ],
)
def test_a_bad_choice_is_refused_by_name(options, message):
    with pytest.raises(InputError, match=message):
        Content(study(SKILLS, [7], 1), **options)


def test_a_metric_that_runs_lack_is_refused_for_the_control_and_drops_an_unnamed_rival():
    records = study({MINE: 0.5}, [7], 2) + study({"cde": 0.5}, [7], 2, dynamic_f1=())
    with pytest.raises(InputError, match="the runs of cde do not record dynamic_f1"):
        Content(records, metric="dynamic_f1", control="cde")
    assert (
        "cde do not record dynamic_f1, so they are left out" in Content(records, metric="dynamic_f1").report.cautions[0]
    )


def test_a_name_is_split_at_its_last_equals_sign(tmp_path, capsys, monkeypatch):
    monkeypatch.setattr("signal.signal", lambda *arguments: None)
    folder = str(write_records(tmp_path, study({"cde:scale=0.1": 0.5, "sde": 0.5}, [7], 1)))
    assert main(["report", folder, "--name", "cde:scale=0.10=sde"]) == main(["report", folder, "--name", "sde"]) == 2
    first, second = capsys.readouterr().err.splitlines()
    assert "cde:scale=0.1 and sde would both be shown" in first and "takes a label and its name" in second
    assert not (tmp_path / "report").exists()

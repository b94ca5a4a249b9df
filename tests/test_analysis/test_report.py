import csv
import html
import os
import re
from itertools import combinations
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import niching
from analysis._compare.selection import Selection, select
from analysis._compare.study_tables import comparison
from analysis._replication.declarations import Picture
from analysis._replication.papers import PAPERS
from analysis._report.content.across_problems import indistinguishable
from analysis._report.content.layouts import Layout
from analysis._report.content.populations import populations
from analysis._report.content.tables import table_exhibit
from analysis._report.render.figures import draw
from analysis._report.render.latex import latex
from analysis._report.render.markdown import markdown
from analysis._report.write import write_report
from niching import InputError
from niching._algorithms import ALGORITHMS
from tests.test_analysis.latex import needs_latex, typeset_text
from tests.test_analysis.synthetic import random_runs, runs_with, write_folder

SNAPSHOTS = Path(__file__).parent / "snapshots"
AWKWARD = ["<b>A&B_1%</b>", "=1+1", r"[$\x|{y}$]*"]


def check_snapshot(name, text):
    """After a deliberate change, run with UPDATE_SNAPSHOTS=1 and read the diff."""
    if os.environ.get("UPDATE_SNAPSHOTS"):
        (SNAPSHOTS / name).write_text(text, encoding="utf-8")
    assert text == (SNAPSHOTS / name).read_text(encoding="utf-8")


@pytest.fixture(scope="module")
def paper_runs():
    skills = {"dsde": 0.8, "cde": 0.6, "dsde-c": 0.8, "dsde-c:stagnation=50": 0.5, "dnpso": 0.7, "lmceda": 0.7}
    return random_runs(skills, [*range(1, 8), 16, 17, 18])


@pytest.mark.parametrize(
    ("paper", "number", "part"),
    [
        ("dsde", "II", ""),
        ("dsde", "V", "1e-3"),
        ("dsde", "VIII", "dsde-c"),
        ("fbk-de", "V", ""),
        ("dnpso", "5", ""),
        ("dnpso", "6", ""),
        ("meda", "SXI", "lmceda"),
    ],
)
def test_paper_tables_equal_their_snapshots(paper_runs, paper, number, part):
    [table] = (table for table in PAPERS[paper].tables if (table.number, table.part) == (number, part))
    exhibit = table_exhibit(paper_runs, Layout(table, PAPERS[paper]))
    check_snapshot(f"{exhibit.name}.md", markdown(exhibit.grid, exhibit.title, exhibit.caption))


def test_a_users_tables_equal_their_snapshots():
    runs = random_runs(dict(zip(AWKWARD, (0.7, 0.5, 0.65), strict=True)), [4, 7, 12])
    exhibit = table_exhibit(runs, Layout(comparison(select(runs))))
    check_snapshot("study.md", markdown(exhibit.grid, exhibit.title, exhibit.caption))
    check_snapshot("study.tex", latex(exhibit.grid, exhibit.title, exhibit.caption, exhibit.name))


@pytest.fixture(scope="module")
def report(tmp_path_factory):
    """A thin, unfinished study of every paper's own algorithm and of three awkwardly named ones."""
    names = [*AWKWARD, "dsde", "mahde", "fbk-de", "fbk-de:alpha=1", "dnpso", "lmceda"]
    runs = random_runs(dict(zip(names, np.linspace(0.3, 0.8, len(names)), strict=True)), [3, 6, 10], runs=2)
    folder = write_folder(tmp_path_factory.mktemp("results"), runs, asked_runs=3)
    assert write_report([folder], None) == folder / "report" / "index.html"
    return folder / "report"


def page_of(report):
    return (report / "index.html").read_text(encoding="utf-8")


def test_every_printed_table_is_there_in_three_formats(report):
    names = [path.name for path in (report / "tables").iterdir()]
    for paper in PAPERS.values():
        for number in {table.number.lower() for table in paper.tables if not table.supplement}:
            found = {name.rpartition(".")[2] for name in names if re.match(rf"{paper.key}-table-{number}\b", name)}
            assert found == {"csv", "md", "tex"}, (paper.key, number)


def test_every_kind_of_chart_is_there(report):
    charts = {"study-heat-map", "study-critical-difference", "replication-peak-ratios", "fbk-de-table-viii-curve"}
    assert {path.stem for path in (report / "figures").glob("*.pdf")} == charts


def test_the_page_needs_no_network_and_its_links_work(report):
    page = page_of(report)
    anchors = re.findall(r' id="([^"]+)"', page)
    assert len(anchors) == len(set(anchors))
    for target in re.findall(r'(?:href|src)="([^"]+)"', page):
        assert target.startswith("data:") or target.removeprefix("#") in anchors or (report / target).is_file()


def test_the_page_says_what_is_missing(report):
    page = html.unescape(page_of(report))
    assert "27 of the 81 runs asked for are unfinished or failed" in page
    assert "fewer than 10 runs" in page
    assert "The study 'fbk-de' runs them" in page
    assert not re.search(r"\b(nan|None)\b(?!\. )", re.sub(r'src="[^"]+"', "", page))


def test_names_stay_text_in_html_and_csv(report):
    assert "<b>" not in page_of(report)
    assert all(name in html.unescape(page_of(report)) for name in AWKWARD)
    for path in report.rglob("*.csv"):
        with path.open(encoding="utf-8", newline="") as file:
            assert not [cell for row in csv.reader(file) for cell in row if re.match(r"[=+@]|-\D", cell)]
    assert "'=1+1" in set(pd.read_csv(report / "scores.csv")["algorithm"])


@needs_latex
def test_the_latex_compiles_and_keeps_the_names(report):
    text = typeset_text(report)
    # The default font draws an underscore as a rule, not as a letter.
    assert all(name.replace("_", " ") in text.replace("_", " ") for name in AWKWARD)


def test_one_run_at_another_budget_gives_a_report_without_verdicts(tmp_path):
    page = page_of(write_report([write_folder(tmp_path, runs_with("dsde", 7, [3], budget=500))], None).parent)
    assert "The budget on problem 7 is not the official one" in page
    assert "What replicates" not in page
    assert "Table III" not in page


def test_a_log_gets_no_progress_bar(tmp_path, capsys):
    write_report([write_folder(tmp_path, runs_with("mine", 7, [3]))], None)
    assert "Report" not in capsys.readouterr().err


def test_bad_folders_are_refused(tmp_path):
    runs = runs_with("a", 1, [2])
    with pytest.raises(InputError, match="no finished runs"):
        write_report([write_folder(tmp_path / "empty", runs.iloc[:0])], None)
    folder = write_folder(tmp_path / "results", runs)
    (tmp_path / "index.html").write_text("my home page")
    with pytest.raises(InputError, match="would be overwritten"):
        write_report([folder], tmp_path)
    with pytest.raises(InputError, match="cannot write the report"):
        write_report([folder], tmp_path / "index.html")
    assert (tmp_path / "index.html").read_text() == "my home page"


def test_variants_are_listed_by_the_size_of_their_setting():
    labels = ["fbk-de:alpha=2", "fbk-de:minsize=5", "fbk-de:minsize=10", "lmseda:cluster_size=2"]
    study = Selection(dict.fromkeys(["fbk-de", *reversed(labels)], frozenset({1})), "fbk-de", ("fbk-de",), frozenset())
    assert study.variants() == labels


@pytest.mark.parametrize("seed", range(20))
def test_two_algorithms_share_a_bar_exactly_if_their_test_is_a_tie(seed):
    rng, names = np.random.default_rng(seed), list("abcdefg")
    tests = pd.DataFrame(combinations(rng.permutation(names), 2), columns=["control", "algorithm"])
    tests["outcome"] = rng.choice(["tie", "tie", "win", "loss"], len(tests))
    groups = indistinguishable(names, tests)
    for first, second, outcome in tests.values:
        assert any({first, second} <= set(group) for group in groups) == (outcome == "tie")


def test_a_picture_replays_the_stored_seed_of_the_installed_revision():
    picture = Picture("2", "", ("lmseda",), (2, 4), (0,))
    runs = pd.concat([runs_with("lmseda", 2, [5], seed=7), runs_with("lmseda", 4, [4], seed=8)])
    assert populations(runs, PAPERS["meda"], picture) is None
    panels = draw(populations(runs.assign(revision=ALGORITHMS["lmseda"].revision), PAPERS["meda"], picture))[0].axes
    assert len(panels) == 4
    assert panels[0].get_title().startswith("lmseda, problem 2\ngeneration 0")
    final = niching.run("lmseda", niching.cec2013(4), seed=8).points
    assert np.array_equal(panels[3].collections[0].get_offsets(), final)

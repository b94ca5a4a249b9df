"""The sentences that lead a report: what was found, and what limits it."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace

import pandas as pd

from analysis._compare.cases import case_columns, cases_of, cases_phrase, listed
from analysis._compare.scores import unknown_optima
from analysis._compare.selection import Selection
from analysis._compare.statistics.corrections import ENOUGH_RUNS
from analysis._compare.study_tables import comparisons, complete_table
from analysis._compare.table_declaration import Table
from analysis._compare.tables import cells
from analysis._compare.wording import counted, problems_phrase
from analysis._replication.claims import WINS, sound
from analysis._replication.tables import at_official_budget
from analysis._replication.verdicts import MARGINS_TEXT, VERDICTS, countable, sum_up
from analysis._report.content.across_problems import too_few_problems
from analysis._report.content.captions import measure_text, over_budget, too_few_runs
from analysis._report.content.papers import coverage_gap, papers_in
from analysis._store.manifest import Manifest
from niching._internal import Key, family_of


def on_study(runs: pd.DataFrame, selection: Selection, pairs: pd.DataFrame) -> list[str]:
    """The best algorithms, and how each control did. A user's come first. `pairs` are the `pair_tests`."""
    complete = complete_table(selection)
    means = cells(runs, complete).groupby("algorithm", sort=False)[selection.metric].mean().round(12)
    means = means.sort_values(ascending=False, kind="stable")
    measure = f"{measure_text(selection.metric)} on {cases_phrase(complete.problems)}"
    leaders = ", ".join(f"{name} ({mean:.3f})" for name, mean in means.head(3).items())
    if tied := (means.iloc[3:] == means.head(3).iloc[-1]).sum():
        leaders += f", and {tied} more level with the last"
    if len(means) == 1:
        return [f"Mean {measure}: {leaders}."]
    controls, tests = [], pairs[pairs["control"].isin(selection.controls)]
    for control, table in zip(selection.controls, comparisons(selection), strict=True):
        if control in means:
            place, rival = (means > means[control]).sum() + 1, means.drop(control).index[0]
            sentences = (
                f"{control} ranks {place} of {len(means)}, with {means[control]:.3f} as its mean {measure}.",
                _by_problem(runs, replace(table, algorithms=(control, rival))),
                _across_problems(control, tests),
            )
            controls.append(" ".join(sentences))
    overall = f"Highest mean {measure}: {leaders}."
    return [*controls, overall] if selection.is_for_a_user else [overall, *controls]


def _by_problem(runs: pd.DataFrame, pair: Table) -> str:
    tested = cells(runs, pair)
    opening, outcomes = f"Against {pair.algorithms[1]}, the best of the others,", tested["outcome"]
    if too_few_runs(pair, tested):
        return f"{opening} there are too few runs for any difference to show on a single problem."
    wins, losses, problems = (outcomes == "win").sum(), (outcomes == "loss").sum(), outcomes.count()
    return f"{opening} it is significantly better on {wins} of {counted(problems, 'problem')} and worse on {losses}."


def _across_problems(control: str, tests: pd.DataFrame) -> str:
    if hopeless := too_few_problems(tests):
        return hopeless
    first, second = (tests.loc[tests[side] == control, "outcome"] for side in ("control", "algorithm"))
    wins, losses = (first == "win").sum() + (second == "loss").sum(), (first == "loss").sum() + (second == "win").sum()
    if (rivals := len(first) + len(second)) == 1:
        verdict = "significantly better" if wins else "significantly worse" if losses else "not significantly different"
        return f"Across problems, it is {verdict}."
    return f"Across problems, it is significantly better than {wins} of {rivals} others and worse than {losses}."


def on_figures(judged: pd.DataFrame) -> Iterator[str]:
    figures = countable(judged)
    verdict = figures["verdict"]
    if verdict.empty:
        return
    agree, better, worse, undecided = (verdict == name for name in VERDICTS)
    yield (
        f"Of {len(verdict):,} printed values that we ran, {agree.sum():,} ({agree.mean():.0%}) are shown to agree "
        f"with ours to within {MARGINS_TEXT}. Ours are better on {better.sum():,} and worse on {worse.sum():,}. The "
        f"other {undecided.sum():,} ({undecided.mean():.0%}) are undecided: the runs can show neither."
    )
    between = (figures["metric"] == "pr") & figures["printed"].between(0, 1, inclusive="neither")
    if len(telling := agree[between]) and agree.any():
        yield (
            f"A printed 0 or 1 is often easy to match. Of the {len(telling):,} peak ratios in between, "
            f"{telling.sum():,} ({telling.mean():.0%}) agree and {(better | worse)[between].sum():,} differ."
        )
    gaps = sum_up(judged, ["algorithm"]).set_index("algorithm")["pr_gap"].dropna().sort_values()
    gaps = gaps[[name == family_of(name) for name in gaps.index]]
    if len(gaps) > 1:
        count = min(3, len(gaps) // 2)
        nearest, furthest = (
            ", ".join(f"{name} ({gap:.3f})" for name, gap in end.head(count).items()) for end in (gaps, gaps[::-1])
        )
        yield (
            "Nearest to their printed peak ratios, by the mean absolute gap at default settings over all papers and "
            f"accuracies: {nearest}. Furthest: {furthest}."
        )


def on_claims(checked: pd.DataFrame) -> Iterator[str]:
    wins = checked[checked["claim"].isin(WINS) & (checked["status"] != "untested")]
    status = sound(wins)["status"]
    left_out = len(wins) - len(status)
    if len(status):
        yield (
            f"Of {len(status):,} printed wins that we could test, {(status == 'holds').sum():,} hold, "
            f"{(status == 'unconfirmed').sum():,} show no significant difference and "
            f"{(status == 'contradicted').sum():,} are reversed."
        ) + (f" We leave out {left_out:,} more, which rest on suspect values." if left_out else "")


def cautions(runs: pd.DataFrame, manifests: list[Manifest]) -> Iterator[str]:
    yield from over_budget(runs)
    if len(unknown := runs[runs["problem"].isin(unknown_optima(runs))].groupby("problem")["known"].first()):
        counts = listed([f"{known} for {name}" for name, known in unknown.items()])
        yield (
            "Where no optima were given, scores are against the best distinct optima that any run in these folders "
            f"found: {counts}. Other or better optima may exist, and the scores can change when runs are added."
        )
    rows = runs.drop_duplicates(["algorithm", *case_columns(runs), "run"])
    done = Counter(zip(rows["algorithm"], cases_of(rows), strict=True))
    asked: Counter[tuple[str, Key]] = Counter()
    for manifest in manifests:
        asked |= Counter({(name, key): n for name, keys in manifest.asked.items() for key, n in keys.items()})
    if missing := (asked - done).total():
        yield (
            f"{missing:,} of the {asked.total():,} runs asked for are unfinished or failed. 'niching status' "
            "lists them, and repeating the study's command runs them."
        )
    if thin := sum(count < ENOUGH_RUNS for count in done.values()):
        yield (
            f"{thin:,} of the {len(done):,} pairs of algorithm and problem have fewer than {ENOUGH_RUNS} runs. The "
            "tests then detect only gross differences, so finding none says little."
        )


def cautions_on_papers(runs: pd.DataFrame) -> Iterator[str]:
    official = at_official_budget(runs)
    if unofficial := set(runs["problem"].unique()) - set(official["problem"].unique()):
        yield (
            f"The budget on {problems_phrase(unofficial)} is not the official one, so those runs are left out "
            "of the papers' tables and are not judged against published values."
        )
    if partial := [paper.name for paper in papers_in(official) if coverage_gap(official, paper)]:
        yield f"Some cells of these papers' tables were not run, and are quoted or missing: {', '.join(partial)}."

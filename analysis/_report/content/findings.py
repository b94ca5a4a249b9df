"""The sentences that lead a report: what was found, and what limits it."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace

import pandas as pd

from analysis._compare.cases import case_columns, cases_of, cases_phrase, listed, suite_of
from analysis._compare.quotes import QUOTABLE
from analysis._compare.rivals import users_manifests
from analysis._compare.scores import LOWER_IS_BETTER, unknown_optima
from analysis._compare.selection import Selection
from analysis._compare.statistics.corrections import ENOUGH_RUNS
from analysis._compare.statistics.matrices import oriented
from analysis._compare.study_tables import comparison, complete_table
from analysis._compare.table_declaration import Table
from analysis._compare.tables import cells
from analysis._compare.wording import counted, problems_phrase
from analysis._replication.claims import WINS, sound
from analysis._replication.official import at_official_budget
from analysis._replication.verdicts import MARGINS_TEXT, VERDICTS, countable, sum_up
from analysis._report.content.across_problems import too_few_problems
from analysis._report.content.captions import measure_text, over_budget, too_few_runs
from analysis._report.content.papers import coverage_gap, papers_in
from analysis._store.load import Results
from analysis._store.manifest import Manifest
from niching._internal import Key, family_of

_MOST_NAMES = 5


def on_study(runs: pd.DataFrame, selection: Selection, pairs: pd.DataFrame) -> list[str]:
    """The best algorithms, and how the control did. A user's comes first. `pairs` are the `pair_tests`."""
    complete, control = complete_table(selection), selection.control
    ours = means = _means(runs, complete, selection.metric)
    if selection.quotes and selection.metric in QUOTABLE:
        quoted = selection.quotes.means(complete.problems, complete.accuracies)[selection.metric].dropna()
        means = pd.concat([ours, quoted.round(12).add_suffix(" (quoted)")]).sort_values(ascending=False, kind="stable")
    measure = f"{measure_text(selection.metric, selection.accuracy)} on {cases_phrase(complete.problems)}"
    form = ".0f" if selection.metric == "ave_fes" else ".3f"
    leaders = ", ".join(f"{name} ({mean:{form}})" for name, mean in means.head(3).items())
    if tied := (means.iloc[3:] == means.head(3).iloc[-1]).sum():
        leaders += f", and {tied} more level with the last"
    if len(means) == 1:
        return [f"Mean {measure}: {leaders}."]
    place = list(means).index(means[control]) + 1
    sentences = [f"{control} ranks {place} of {len(means)}, with {means[control]:{form}} as its mean {measure}."]
    if len(ours) > 1:
        pair = replace(comparison(selection), algorithms=(control, ours.drop(control).index[0]), quotes=None)
        sentences += [
            _by_problem(runs, pair, len(ours) < len(means)),
            _across_problems(pairs[pairs["control"] == control]),
        ]
    leading = [" ".join(sentences), *_disagreements(runs, selection, complete, ours)]
    overall = f"{'Lowest' if selection.metric in LOWER_IS_BETTER else 'Highest'} mean {measure}: {leaders}."
    return [*leading, overall] if selection.is_for_a_user else [overall, *leading]


def _means(runs: pd.DataFrame, table: Table, metric: str) -> pd.Series:
    """Each algorithm's mean over the table's problems, the best first."""
    means = cells(runs, replace(table, metrics=(metric,))).groupby("algorithm", sort=False)[metric].mean().round(12)
    return means.sort_values(ascending=metric in LOWER_IS_BETTER, kind="stable")


def _disagreements(runs: pd.DataFrame, selection: Selection, complete: Table, means: pd.Series) -> Iterator[str]:
    """A score that counts precision can rise by reporting fewer points, while fewer optima are found."""
    metric, control, headline = selection.metric, selection.control, suite_of(runs).headline
    if (other := headline if metric == "pr" else "pr") == metric:
        return
    others = _means(runs, complete, other)
    leads, other_leads = (each[control] - each for each in (oriented(means, metric), others))
    for is_ahead, (better, worse) in ((True, (metric, other)), (False, (other, metric))):
        names = [name for name in means.index if leads[name] * other_leads[name] < 0 and (leads[name] > 0) == is_ahead]
        if not names:
            continue
        figures = {metric: means, other: others}
        first, second = (
            f"{measure_text(each, selection.accuracy)} ({figures[each][control]:.3f} against "
            + listed([f"{figures[each][name]:.3f}" for name in names[:_MOST_NAMES]])
            + ")"
            for each in (better, worse)
        )
        more = f" So it is with {len(names) - _MOST_NAMES} more." * (len(names) > _MOST_NAMES)
        yield (
            f"The measures disagree: {control} is ahead of {listed(names[:_MOST_NAMES])} in mean {first}, but behind "
            f"in mean {second}.{more}"
        )


def _by_problem(runs: pd.DataFrame, pair: Table, has_quotes: bool) -> str:
    tested = cells(runs, pair)
    opening = f"Against {pair.algorithms[1]}, the best of the others{' that were run' * has_quotes},"
    if too_few_runs(pair, tested):
        return f"{opening} there are too few runs for any difference to show on a single problem."
    outcomes = tested["outcome"]
    wins, losses, problems = (outcomes == "win").sum(), (outcomes == "loss").sum(), outcomes.count()
    return f"{opening} it is significantly better on {wins} of {counted(problems, 'problem')} and worse on {losses}."


def _across_problems(tests: pd.DataFrame) -> str:
    if hopeless := too_few_problems(tests):
        return hopeless
    wins, losses = (tests["outcome"] == "win").sum(), (tests["outcome"] == "loss").sum()
    if len(tests) == 1:
        verdict = "significantly better" if wins else "significantly worse" if losses else "not significantly different"
        return f"Across problems, it is {verdict}."
    return f"Across problems, it is significantly better than {wins} of {len(tests)} others and worse than {losses}."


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
    pooled = runs[runs["problem"].isin(unknown_optima(runs)) & (runs["found"] > 0)]
    if len(unknown := pooled.groupby("problem")["known"].first()):
        counts = listed([f"{known} for {name}" for name, known in unknown.items()])
        yield (
            "Where no optima were given, scores are against the best distinct optima that any run in these folders "
            f"found: {counts}. Other or better optima may exist, and the scores can change when runs are added."
        )
    rows = runs.drop_duplicates(["algorithm", *case_columns(runs), "run"])
    done = Counter(zip(rows["algorithm"].tolist(), cases_of(rows).tolist(), strict=True))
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


def cautions_on_quotes(selection: Selection, study: Results) -> Iterator[str]:
    if not selection.quotes:
        return
    if any(manifest.budget is not None for manifest in users_manifests(study)):
        yield "These runs have a budget of their own, and printed values are usually at the suite's official one."
    values, metric = selection.quotes.values, selection.metric
    measured = values[values["accuracy"] == selection.accuracy].reindex(columns=["algorithm", metric]).dropna()
    if lacking := [name for name in selection.quoted if name not in set(measured["algorithm"])]:
        measure = measure_text(metric, selection.accuracy)
        yield f"There is no printed {measure} for {listed(lacking)}, so the tables of that measure have none."
    if len(odd := values.loc[values["sr"] > values["pr"] + 2 * values["rounding"], "algorithm"].unique()):
        yield f"A printed SR is above its PR for {listed(list(odd))}, which cannot be. Are the columns swapped?"


def cautions_on_papers(runs: pd.DataFrame) -> Iterator[str]:
    official = at_official_budget(runs)
    if unofficial := set(runs["problem"].unique()) - set(official["problem"].unique()):
        yield (
            f"The budget on {problems_phrase(unofficial)} is not the official one, so those runs are left out "
            "of the papers' tables and are not judged against published values."
        )
    if partial := [paper.name for paper in papers_in(official) if coverage_gap(official, paper)]:
        yield f"Some cells of these papers' tables were not run, and are quoted or missing: {', '.join(partial)}."

"""The report's section on what replicates."""

from functools import partial

import pandas as pd

from analysis._compare.scores import TITLES
from analysis._compare.statistics.corrections import ENOUGH_RUNS
from analysis._compare.wording import accuracy_text
from analysis._replication.claims import STATUSES, count_statuses, sound
from analysis._replication.papers import PAPERS
from analysis._replication.verdicts import MARGINS_TEXT, countable, differing, sum_up
from analysis._report.content.captions import runs_text
from analysis._report.content.charts import Agreement
from analysis._report.content.exhibits import Exhibit, Section
from analysis._report.content.grid import Format, listing, p_text

_FIELDS: dict[str, tuple[str, Format]] = {
    "paper": ("Paper", ""),
    "table": ("Table", ""),
    "control": ("Paper's own", ""),
    "algorithm": ("Algorithm", ""),
    "problem": ("Problem", "d"),
    "accuracy": ("Accuracy", accuracy_text),
    "metric": ("Metric", TITLES.__getitem__),
    "printed": ("Printed", lambda value: f"{value:.3f}" if value <= 1 else f"{value:.0f}"),
    "ours": ("Ours", lambda value: f"{value:.3f}" if value <= 1 else f"{value:.0f}"),
    "p": ("p", p_text),
    "verdict": ("Verdict", ""),
    "reason": ("Why it is suspect", ""),
    "figures": ("Values", "d"),
    "agrees": ("Agree", "d"),
    "better": ("Ours better", "d"),
    "worse": ("Ours worse", "d"),
    "undecided": ("Undecided", "d"),
    "pr_gap": ("Mean |PR gap|", ".3f"),
    "pr_bias": ("Mean PR gap", "+z.3f"),
    "claim": ("Claim", ""),
    "outcome": ("We find", ""),
    "claims": ("Claims", "d"),
    **{status: (status.capitalize(), "d") for status in STATUSES},
}
_ABOUT_CLAIMS = (
    "A claim is a printed mark, or a row in which the paper's own algorithm is printed best (a tie counts). We test it "
    "by the exact two-sided Wilcoxon rank-sum test at 5% without correction, at the table's accuracy. Unconfirmed: we "
    "find no significant difference. Contradicted: we find one that the claim denies. Untested: one side was not run. "
    "Claims that rest on a suspect value are left out."
)


def replication_section(judged: pd.DataFrame, checked: pd.DataFrame, findings: list[str]) -> Section:
    runs = f"{runs_text(judged['runs'])} of ours."
    test = (
        f"Printed PR, SR and AveFEs at every printed accuracy, against {runs} Better or worse: a two-sided t-test at "
        "5% shows a difference, with Holm's correction over each algorithm's values in a paper. Otherwise a value "
        f"agrees if two one-sided tests at 5% put it within {MARGINS_TEXT}, from at least {ENOUGH_RUNS} runs, and is "
        "undecided if not. The tests allow for both run counts and the printed rounding."
    )
    sums = f"{test} A gap is ours minus printed. A value counts once for each paper, and a suspect one not at all."
    suspect = judged[judged["suspect"]]
    suspect = suspect.assign(reason=suspect["note"].str.removeprefix("suspect: ")).drop(columns="note")
    checked = checked[checked["paper"].isin(judged["paper"])]
    by_claim = count_statuses(checked)
    contradicted = sound(checked).query("status == 'contradicted'")
    jobs = [
        partial(_table, "by-paper", "Verdicts by paper", sums, sum_up(judged, ["paper"])),
        partial(_scatter, judged),
        partial(_table, "by-algorithm", "Verdicts by algorithm", sums, sum_up(judged, ["paper", "algorithm"])),
        partial(_table, "claims", "The papers' claims", f"{_ABOUT_CLAIMS} {runs}", by_claim),
        partial(_table, "differing", "Values that differ", test, differing(judged), folded=True),
        partial(_table, "contradicted", "Contradicted claims", f"{_ABOUT_CLAIMS} {runs}", contradicted, folded=True),
        partial(_table, "suspect", "Suspect printed values", f"They are not counted. {test}", suspect, folded=True),
    ]
    fairness = (
        "The authors' programs are not public, so a difference may come from our reading of a paper as well as from "
        "the paper."
    )
    return Section("replication", "What replicates", [*findings, fairness], list(jobs))


def _table(name: str, title: str, caption: str, frame: pd.DataFrame, folded: bool = False) -> Exhibit:
    grid = listing(frame.assign(paper=[PAPERS[key].name for key in frame["paper"]]), _FIELDS)
    caption = f"None. {caption}" if frame.empty else caption
    return Exhibit(f"replication-{name}", title, caption, grid, frame, folded=folded)


def _scatter(judged: pd.DataFrame) -> Exhibit:
    text = "A point for each printed peak ratio, at any accuracy, that is not suspect. Many coincide at 0 and at 1."
    return Exhibit("replication-peak-ratios", "Ours against published", text, chart=agreement_chart(judged))


def agreement_chart(judged: pd.DataFrame) -> Agreement | None:
    """None if no printed peak ratio counts."""
    papers = countable(judged).query("metric == 'pr'").groupby("paper", sort=False)
    return Agreement({PAPERS[key].name: own for key, own in papers}) if len(papers) else None

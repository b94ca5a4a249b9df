"""The numbers in the README and the generated pages, against the runs that ship."""

import tomllib
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import analysis
from analysis._compare.records import RECORDS
from analysis._replication.claims import WINS, sound
from analysis._replication.verdicts import countable, differing
from analysis._store.imported import is_official
from niching._algorithms import ALGORITHMS
from tests.tools import replication_page, standings_page
from tests.tools.papers import PAPERS_OWN
from tests.tools.standings_page import mean_and_error

CHECKOUT = Path(__file__).parents[1]


def text_of(page):
    return " ".join((CHECKOUT / page).read_text(encoding="utf-8").split())


@pytest.fixture(scope="module")
def defaults():
    return {suite: standings_page.reference_runs(suite) for suite in standings_page.SUITES}


@pytest.fixture(scope="module")
def cec2013():
    return analysis.load("reference")


def test_the_standings_are_up_to_date(defaults):
    stored = (CHECKOUT / "docs/standings.md").read_text(encoding="utf-8")
    assert stored == standings_page.page(defaults), "run `python -m tests.tools.standings_page`"


def test_the_replication_page_is_up_to_date(cec2013):
    stored = (CHECKOUT / "docs/replication.md").read_text(encoding="utf-8")
    reasons = tomllib.loads(replication_page.REASONS.read_text(encoding="utf-8"))
    assert stored == replication_page.page(cec2013, reasons), "run `python -m tests.tools.replication_page reference`"


@pytest.mark.parametrize(("suite", "metric"), [("cec2013", "pr"), ("cec2026", "score"), ("gecco2024", "score")])
def test_the_readme_has_the_leaders_of_a_suite(defaults, suite, metric):
    means = mean_and_error(defaults[suite], metric)["mean"]
    entries = {label.partition(":")[2]: mean for label, mean in means.items() if is_official(label)}
    entries = (RECORDS[suite].overall if suite in RECORDS else {}) | entries
    rivals = means[[label != "hop-es" and not is_official(label) for label in means.index]]
    best = max(entries, key=entries.get)
    row = f"| {means['hop-es']:.3f} | {entries[best]:.3f}, {best} | {rivals.max():.3f}, `{rivals.idxmax()}` |"
    assert row in text_of("README.md")


def test_the_readme_has_the_leader_of_the_five_papers(defaults):
    old, new = (mean_and_error(defaults[suite], "pr")["mean"][list(PAPERS_OWN)] for suite in ("cec2013", "cec2026"))
    leads = f"`{old.idxmax()}` has the best peak ratio on CEC'2013 ({old.max():.2f}) and on CEC 2026 ({new.max():.2f})"
    assert leads in text_of("README.md") and old.idxmax() == new.idxmax()


def test_the_readme_says_how_much_replicates(cec2013):
    judged = analysis.verdicts(cec2013)
    values, checked = countable(judged), sound(analysis.claims(cec2013))
    wins = checked[checked["claim"].isin(WINS) & (checked["status"] != "untested")]
    agreeing, status = (values["verdict"] == "agrees").mean(), wins["status"].value_counts()
    readme = text_of("README.md")
    assert f"Of {len(values):,} printed values, {agreeing:.0%} agree" in readme
    assert f"{len(differing(judged)) / len(values):.0%} differ" in readme
    assert f"Of {len(wins)} printed wins, {status['holds']} hold and {status['contradicted']} are reversed" in readme


def test_the_manual_counts_the_algorithms_and_the_full_study(cec2013):
    runs = cec2013[cec2013["accuracy"] == 1e-1].dropna(subset="seconds")
    assert f"has {len(ALGORITHMS)} of them" in text_of("README.md")
    speed = text_of("docs/speed.md")
    assert f"{len(runs):,} runs" in speed and f"{runs['seconds'].sum() / 3600:.1f} core-hours" in speed


@pytest.mark.parametrize(
    ("suite", "metric"),
    [("cec2013", "pr"), ("cec2013", "f1"), ("cec2013", "dynamic_f1"), ("cec2026", "score"), ("gecco2024", "score")],
)
def test_hop_es_s_page_has_its_results(defaults, suite, metric):
    mean, error = mean_and_error(defaults[suite], metric).loc["hop-es"]
    assert f"| {mean:.4f} ± {error:.4f} |" in text_of("docs/hop-es.md")


def test_the_error_of_a_mean_comes_from_the_runs_on_each_problem():
    runs = pd.DataFrame({"algorithm": "a", "problem": [1, 1, 2, 2], "dimension": 2, "pr": [0.0, 0.6, 0.2, 1.0]})
    assert mean_and_error(runs, "pr").loc["a"].tolist() == pytest.approx([0.45, np.hypot(0.3, 0.4) / 2])


def test_a_pair_differs_only_if_one_leads_on_enough_problems():
    steps = np.linspace(0.1, 0.2, 12)
    ratios = {"low": 0.3 + 0 * steps, "mixed": 0.3 + steps * np.tile([1, -1], 6), "high": 0.6 + steps}
    runs = pd.DataFrame(ratios).rename_axis("problem").reset_index().melt("problem", var_name="algorithm")
    pairs = standings_page.pair_tests(runs.assign(dimension=2, pr=runs["value"]), list(ratios))
    assert pairs["differs"].tolist() == [False, True, True]
    assert pairs["lead"][1] == pytest.approx(-0.45)

"""The sentences that open a report."""

from analysis import load
from analysis._compare.selection import select
from analysis._compare.study_tables import pair_tests
from analysis._report.content.findings import on_study
from tests.test_driver.support import fill


def test_leaders_are_not_singled_out_from_a_tie(tmp_path):
    fill(tmp_path, ["cde", "sde", "ncde", "nsde", "lips"])  # Made-up runs, which all score the same.
    runs = load(tmp_path)
    selection = select(runs)
    assert on_study(runs, selection, pair_tests(selection, runs))[0].endswith(", and 2 more level with the last.")

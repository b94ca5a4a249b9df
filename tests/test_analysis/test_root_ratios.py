"""The table that sets the root ratios on `equations` beside the printed ones."""

import numpy as np
import pytest

from analysis._compare.choices import Choices
from analysis._compare.root_ratios import MEANS, RADE
from analysis._report.content.report import report_on, subject_of
from analysis._report.content.root_ratios import _root_ratios
from analysis._store.load import read_results
from tests.test_analysis.synthetic import suite_runs, write_records


def exhibit_of(folder, **columns):
    write_records(folder, suite_runs("equations", {"rade": 0.9, "mine": 0.5}, [4, 7], **columns))
    results = read_results([folder])
    (section,) = report_on(subject_of(results, Choices())).sections
    (job,) = (job for job in section.jobs if getattr(job, "func", None) is _root_ratios)
    return results.runs, job()


def test_the_printed_ratios_have_the_printed_mean():
    assert np.mean([*RADE.values()]) == pytest.approx(MEANS["RADE"], abs=5e-5)


def test_the_report_sets_each_systems_ratio_beside_the_printed_one(tmp_path):
    runs, exhibit = exhibit_of(tmp_path)
    table = exhibit.frame.set_index("problem")
    mine = runs.query("algorithm == 'mine'").groupby("problem")["score"].mean()
    assert table["mine"].to_dict() == pytest.approx({"F04": mine[4], "F07": mine[7], "mean": mine.mean()})
    assert table.iloc[:, -1].tolist() == pytest.approx([0.9015, 1, 0.95075])
    assert "0.7838 for I-HS" in exhibit.caption and "F07 has three" in exhibit.caption
    assert "other budgets" not in exhibit.caption


def test_other_budgets_are_pointed_out(tmp_path):
    assert "other budgets than the paper's" in exhibit_of(tmp_path, budget=99)[1].caption

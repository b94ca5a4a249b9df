"""Pictures of a user's populations, and when their code may run."""

from pathlib import Path

import numpy as np
import pytest

import niching
from analysis._report.content.control_pictures import control_jobs
from tests.test_analysis.authors import MINE, Content, study

SOURCE = """
from pathlib import Path

Path(__file__).with_name("ran").touch()


def asde(objective, bounds, budget, rng):
    points = rng.uniform(*bounds.T, (20, len(bounds)))
    values = objective(points)
    while objective.remaining >= 20:
        yield points
        trials = (points + rng.normal(0, 0.3 * (objective.remaining / budget) ** 4, points.shape)).clip(*bounds.T)
        is_better = (found := objective(trials)) > values
        points[is_better], values[is_better] = trials[is_better], found[is_better]
    return points
"""


@pytest.fixture
def stored(tmp_path, monkeypatch):
    """The records of a run in one dimension and one in two, and their results."""
    monkeypatch.chdir(tmp_path)
    (tmp_path / "mine.py").write_text(SOURCE)
    results = [niching.run(MINE, niching.cec2013(number), 1, 3000, generations=True) for number in (2, 4)]
    (tmp_path / "ran").unlink()
    records = [
        record._replace(budget=3000, evaluations=3000, found=list(result.found.values()), optima=result.optima)
        for record, result in zip(study({MINE: 1}, [2, 4], 1), results, strict=True)
    ]
    return records, results


def pictures(records, folder="results", **options):
    content = Content(records, **options)
    compared = content.subject.compared
    compared = compared._replace(study=compared.study._replace(folders=[Path(folder)]))
    exhibits = (job() for job in control_jobs(compared, content.subject.choices))
    return {each.name.removeprefix("study-populations-"): each for each in exhibits}


def test_the_file_that_is_named_as_the_control_is_replayed(stored):
    records, results = stored
    drawn = pictures(records, control=MINE)
    for dimension, result in zip((1, 2), results, strict=True):
        assert np.array_equal(drawn[f"{dimension}-d"].chart.panels[0].points, result.points)
        first, *_, last = drawn[f"over-time-{dimension}-d"].chart.panels
        assert np.array_equal(first.points, result.generations[0].points) and np.array_equal(last.points, result.points)


@pytest.mark.parametrize("options", [{}, {"control": MINE, "folder": "."}], ids=["not named", "in the folder"])
def test_otherwise_no_code_runs_and_the_stored_optima_are_drawn(stored, tmp_path, options):
    records, results = stored
    drawn = pictures(records, **options)
    assert set(drawn) == {"1-d", "2-d"} and not (tmp_path / "ran").exists()
    assert results[1].found[1e-4] > 0
    assert np.array_equal(drawn["2-d"].chart.panels[0].points, results[1].optima[: results[1].found[1e-4]])


@pytest.mark.parametrize(("old", "new", "reason"), [("0.3", "0.2", "differs"), ("def asde", "def other", "failed")])
def test_a_file_that_has_changed_is_not_drawn_as_the_stored_run(stored, tmp_path, old, new, reason):
    (tmp_path / "mine.py").write_text(SOURCE.replace(old, new))
    drawn = pictures(stored[0], control=MINE)
    assert f"its replay {reason}" in drawn["2-d"].caption and drawn["over-time-2-d"].chart is None

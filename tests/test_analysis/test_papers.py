import pkgutil
import subprocess
import sys

import pytest

import analysis
from analysis import _compare
from analysis._compare.wording import problems_text
from analysis._replication import papers as _papers
from analysis._replication.declarations import ALL_PROBLEMS, printed_name
from analysis._replication.papers import PAPERS, STUDIES
from niching._algorithms import ALGORITHMS
from niching._labels import family_of, parse


def test_the_declared_tables_cover_exactly_the_printed_cells():
    declared = {
        (paper.key, table.number, printed_name(algorithm, problem), problem, accuracy, metric)
        for paper in PAPERS.values()
        for table in paper.tables
        if not table.supplement and table.kind in ("comparison", "levels")
        for algorithm in table.algorithms
        for problem in table.problems
        for accuracy in table.accuracies
        for metric in table.metrics
    }
    columns = ["paper", "table", "algorithm", "problem", "accuracy", "metric"]
    assert declared == set(analysis.published()[columns].itertuples(index=False, name=None))


def test_there_are_27_printed_tables():
    assert len({(paper.key, t.number) for paper in PAPERS.values() for t in paper.tables if not t.supplement}) == 27


def test_the_full_study_holds_the_59_variants_and_every_algorithm():
    own = {name for paper in PAPERS.values() for name in paper.families}
    assert len([label for label in STUDIES["full"] if family_of(label) in own and label not in own]) == 59
    left_out = {name for name in ALGORITHMS if STUDIES["full"].get(name) != ALL_PROBLEMS}
    assert left_out == {
        "rade",
        "solver",
        "multistart",
    }
    for key in PAPERS:
        assert all(set(problems) <= set(STUDIES["full"][label]) for label, problems in STUDIES[key].items())


def test_every_label_is_canonical():
    assert [parse(label).label for label in STUDIES["full"]] == list(STUDIES["full"])


def test_a_sweep_covers_only_its_papers_problems():
    assert STUDIES["dsde"]["dsde:stagnation=20"] == tuple(range(1, 16))
    assert STUDIES["dsde"]["dsde-c:stagnation=50"] == tuple(range(16, 21))
    assert STUDIES["dnpso"]["dnpso:sigma=0.2"] == (3, 5, 6, 8, 10, 16)


def test_a_baseline_joins_once_registered_with_the_papers_population(monkeypatch):
    monkeypatch.setattr(_papers, "ALGORITHMS", {"lips": None, "emo-mmo": None})
    assert _papers._study(PAPERS["dnpso"].cells()) == {
        "lips": (7, 8, 10, 16, 17, 18, 19),
        "lips:population=100": (2, 3, 5),
        "lips:population=300": (6,),
        "emo-mmo:population=100": (2, 3, 5, 10),
        "emo-mmo:population=200": (16, 17, 18, 19),
        "emo-mmo:population=300": (6, 7, 8),
    }


@pytest.mark.parametrize(
    ("module", "absent"),
    [
        ("analysis", "numpy"),
        ("analysis._replication.papers", "pandas"),
        ("driver._cli.summary", "matplotlib"),
        ("analysis._report.write", "ray"),
        ("analysis._report.content.report", "matplotlib"),
        ("analysis._report.content.report", "jinja2"),
        ("analysis._internal.wording", "numpy"),
        ("analysis._internal.papers", "pyarrow"),
        ("analysis._internal.store", "pandas"),
        ("niching._internal", "scipy.optimize"),
    ],
)
def test_imports_stay_light(module, absent):
    subprocess.run([sys.executable, "-c", f"import sys, {module}; sys.exit({absent!r} in sys.modules)"], check=True)


def test_every_public_name_resolves_and_is_documented():
    assert all(getattr(analysis, name).__doc__ for name in analysis.__all__)
    assert not hasattr(analysis, "nothing")


def test_problem_ranges():
    assert problems_text([10, 1, 2, 3, 3, 7, 8]) == "1-3, 7-8, 10"


def test_general_analysis_knows_nothing_of_the_papers():
    modules = ", ".join(module.name for module in pkgutil.walk_packages(_compare.__path__, "analysis._compare."))
    check = "sys.exit(any('_replication' in name for name in sys.modules))"
    subprocess.run([sys.executable, "-c", f"import sys, {modules}; {check}"], check=True)

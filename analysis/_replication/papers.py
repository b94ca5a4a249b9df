"""The five papers' tables and pictures, and the studies that fill them."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace
from functools import partial

from analysis._compare.table_declaration import Table
from analysis._compare.wording import accuracy_text
from analysis._replication.declarations import ALL_PROBLEMS, DSDE_PAIR, Paper, Picture
from niching import ACCURACIES
from niching._internal import ALGORITHMS, family_of

_table = partial(Table, problems=ALL_PROBLEMS)
_STRICT = (1e-3, 1e-4, 1e-5)
_DRAWABLE = (1, 2, 3, 4, 6, 7, 10, 11, 12, 13)


def _names(text: str) -> tuple[str, ...]:
    return tuple(text.split())


def _versus(number: str, title: str, control: str, rivals: str) -> Table:
    return _table(number, title, (control, *_names(rivals)), control=control)


def _sweep(number: str, title: str, control: str, parameter: str, values: str) -> Table:
    """A table over one parameter's values, among which `*` stands for the default."""
    labels = tuple(control if value == "*" else f"{control}:{parameter}={value}" for value in values.split())
    return _table(number, title, labels, control=control, parameter=parameter)


def _by_accuracy(table: Table, accuracies: Iterable[float]) -> list[Table]:
    return [replace(table, accuracies=(accuracy,), part=accuracy_text(accuracy)) for accuracy in accuracies]


def _supplement(table: Table, number: str, accuracy: float) -> Table:
    return replace(table, number=number, accuracies=(accuracy,), supplement=True)


def _dsde() -> Paper:
    rivals = "cde sde lips r2pso r3pso ncde nsde pnpcde self-ccde self-csde loicde loisde lmceda lmseda mommop"
    low, high = ALL_PROBLEMS[:15], ALL_PROBLEMS[15:]
    on_low = replace(_versus("III", "DSDE against 15 algorithms", "dsde", rivals), problems=low)
    on_high = replace(_versus("IV", "DSDE-C against 15 algorithms", "dsde-c", rivals), problems=high)
    speed = _versus("V", "Convergence speed", "dsde", "cde ncde self-ccde loicde pnpcde mommop lmceda lmseda")

    def both(number: str, title: str, parameter: str, values: str, values_c: str) -> list[Table]:
        return [
            replace(_sweep(number, title, "dsde", parameter, values), problems=low, part="dsde"),
            replace(_sweep(number, title, "dsde-c", parameter, values_c), problems=high, part="dsde-c"),
        ]

    return Paper(
        "dsde",
        "DSDE",
        families=("dsde", "dsde-c"),
        runs=51,
        tables=(
            _table("II", "DSDE (1-15) and DSDE-C (16-20) by accuracy", (DSDE_PAIR,), accuracies=_STRICT, kind="levels"),
            on_low,
            on_high,
            *_by_accuracy(replace(speed, problems=low[:5], metrics=("ave_fes",)), _STRICT),
            *both("VI", "One mutation strategy instead of two", "mutation", "* lbest rand", "* lbest rand"),
            _versus("VII", "DSDE against DSDE-C", "dsde", "dsde-c"),
            *both("VIII", "The stagnation threshold T", "stagnation", "20 30 * 60 80", "50 60 * 100"),
            _supplement(on_low, "S.III", 1e-3),
            _supplement(on_high, "S.IV", 1e-3),
            _supplement(on_low, "S.V", 1e-5),
            _supplement(on_high, "S.VI", 1e-5),
        ),
        pictures=(Picture("7", "Final individuals within 0.01 of the best", ("dsde",), _DRAWABLE, near_best=0.01),),
    )


def _mahde() -> Paper:
    rivals = "cde self-ccde pnpcde loicde ncde sde nsde r2pso r3pso lips a-nsga-ii"
    eta = _sweep("3", "The parameter η", "mahde", "eta", "0 0.1 0.2 0.3 * 0.5 0.6 0.7 0.8 0.9 1")
    return Paper(
        "mahde",
        "MaHDE",
        families=("mahde",),
        runs=51,
        # 140 of Table 3's 145 peak ratios below 1 fit 11 runs, and 50 of them cannot arise from 51.
        other_runs={"mahde": 11},
        tables=(
            _versus("1", "MaHDE against 11 algorithms", "mahde", rivals),
            *_by_accuracy(_versus("2", "MaHDE against two competition winners", "mahde", "nea2 nmmso"), ACCURACIES[:3]),
            replace(eta, metrics=("pr",)),
        ),
        pictures=(
            Picture("3", "The population by generation: simple problems", ("mahde",), (1, 2), (0, 5, 20)),
            Picture("4", "The population by generation: many optima", ("mahde",), (6, 7), (0, 20, 100)),
            Picture("5", "The population by generation: compositions", ("mahde",), (11, 12), (0, 20, 100)),
        ),
    )


def _fbk_de() -> Paper:
    rivals = _names("cde sde ncde nsde mommop loicde loisde pnpcde lips decl lmceda lmseda lamc-aco lams-aco")
    columns = ("fbk-de", *rivals[:10], DSDE_PAIR, *rivals[10:])
    field = _table("IV", "FBK-DE against 15 algorithms", columns, control="fbk-de", ties="min")
    ablations = (
        _sweep("VI", "Mutation operators", "fbk-de", "mutation", "* r k b rb n"),
        _sweep("VII", "The smallest species, minsize", "fbk-de", "minsize", "* 10 15 30 60"),
        _sweep("VIII", "The parameter α", "fbk-de", "alpha", "0.3333 * 1 2"),
        _versus("IX", "Without species balance", "fbk-de", "fbk-de:balance=false"),
        _versus("X", "With the original nearest-better clustering", "fbk-de", "fbk-de:clustering=nbc,balance=false"),
    )
    return Paper(
        "fbk-de",
        "FBK-DE",
        families=("fbk-de",),
        runs=50,
        tables=(
            _table("III", "FBK-DE by accuracy", ("fbk-de",), accuracies=ACCURACIES, kind="levels"),
            field,
            _table(
                "V", "Mean peak ratio and rank of 16 algorithms", columns, kind="ranks", metrics=("pr",), ties="min"
            ),
            *ablations,
            *(
                replace(part, number=f"S.{table.number}", supplement=True)
                for table in (field, *ablations)
                for part in _by_accuracy(table, (1e-3, 1e-5))
            ),
        ),
    )


_DNPSO_SIZES = {2: 100, 3: 100, 5: 100, 6: 300, 7: 300, 8: 300, 10: 100, 16: 200, 17: 200, 18: 200, 19: 200}
_VNCDE_SIZE = ALGORITHMS["vncde"].parameters.population


def _dnpso_population(algorithm: str, problem: int) -> int | None:
    """DNPSO's paper gives every rival its own sizes. From problem 7 on they are the usual ones, which most have."""
    if algorithm == "vncde":
        is_default = _DNPSO_SIZES[problem] == _VNCDE_SIZE
    else:
        is_default = family_of(algorithm) == "dnpso" or (problem >= 7 and algorithm != "emo-mmo")
    return None if is_default else _DNPSO_SIZES[problem]


def _dnpso() -> Paper:
    sweeps = (
        _sweep("3", "The parameter MinPts", "dnpso", "min_pts", "2 * 4 5"),
        _sweep("4", "The parameter σ", "dnpso", "sigma", "0.01 0.05 * 0.2"),
    )
    field = _versus("5", "DNPSO against 7 algorithms", "dnpso", "lips emo-mmo r2pso r3pso ncde nsde vncde")
    field = replace(field, problems=tuple(_DNPSO_SIZES), accuracies=(1e-3,), metrics=("pr", "pr_std"))
    return Paper(
        "dnpso",
        "DNPSO",
        families=("dnpso",),
        runs=30,
        decimals=2,
        population=_dnpso_population,
        tables=(
            *(replace(sweep, problems=(3, 5, 6, 8, 10, 16), accuracies=(1e-3,)) for sweep in sweeps),
            field,
            replace(field, number="6", title="Post hoc tests against DNPSO", kind="friedman", metrics=("pr",)),
            replace(field, number="7", title="Success rates", metrics=("sr",), control=None),
            replace(field, number="8", title="Running time", metrics=("seconds",), control=None),
        ),
        pictures=(Picture("4", "Personal bests by iteration", ("dnpso", "lips"), (10,), (1, 5, 10, 15), final=False),),
    )


def _meda() -> Paper:
    pair = ("lmceda", "lmseda")
    rivals = "cde sde lips r2pso r3pso self-ccde self-csde ncde nsde loicde loisde pnpcde"
    field = _table(
        "", "LMCEDA and LMSEDA against 12 algorithms", pair + _names(rivals), metrics=("pr", "sr", "ave_fes")
    )
    sizes = [_sweep("II", "Fixed and dynamic cluster sizes", own, "cluster_size", "2 4 5 6 8 10 *") for own in pair]
    ablations = [
        _versus(
            "III",
            "Sampling and local search",
            own,
            f"{own}:sampling=gaussian {own}:sampling=cauchy {own}:local_search=false",
        )
        for own in pair
    ]
    rank_sums = [
        replace(
            _versus("", "Rank sums against 12 algorithms", own, rivals), kind="rank sums", metrics=("pr",), part=own
        )
        for own in pair
    ]
    return Paper(
        "meda",
        "MEDA",
        families=pair,
        runs=51,
        tables=(
            *(replace(table, metrics=("pr",), part=str(table.control)) for table in sizes + ablations),
            _table("IV", "LMCEDA and LMSEDA by accuracy", pair, accuracies=ACCURACIES, kind="levels"),
            *(
                _supplement(field, number, accuracy)
                for number, accuracy in zip(_names("SIII SIV SV SVI SVII"), ACCURACIES, strict=True)
            ),
            *(
                _supplement(table, number, accuracy)
                for number, accuracy in zip(_names("SVIII SIX SX SXI SXII"), ACCURACIES, strict=True)
                for table in rank_sums
            ),
        ),
        pictures=(Picture("2", "Final populations", pair, _DRAWABLE),),
    )


def not_implemented(paper: Paper) -> list[str]:
    """The paper's algorithms that can only be quoted."""
    return sorted({family_of(label) for label in paper.labels} - set(ALGORITHMS))


def _study(cells: Iterable[tuple[str, int]]) -> dict[str, tuple[int, ...]]:
    """The problems of each label that can be run."""
    problems = defaultdict(set)
    for label, problem in cells:
        if family_of(label) in ALGORITHMS:
            problems[label].add(problem)
    return {label: tuple(sorted(numbers)) for label, numbers in problems.items()}


PAPERS = {paper.key: paper for paper in (_dsde(), _mahde(), _fbk_de(), _dnpso(), _meda())}

STUDIES = {key: _study(paper.cells()) for key, paper in PAPERS.items()}
STUDIES["full"] = _study(
    [(name, problem) for name, each in ALGORITHMS.items() if each.in_full_study for problem in ALL_PROBLEMS]
    + [cell for paper in PAPERS.values() for cell in paper.cells()]
)
LABELS = frozenset(label for paper in PAPERS.values() for label in paper.labels)

"""Which exhibits make up a paper's experimental section, and in what order."""

import re
from collections.abc import Iterator, Sequence

from analysis._report.content.charts import SweepCurve
from analysis._report.content.exhibits import Exhibit

# Each subsection's exhibits, by their names after `study-`.
_SUBSECTIONS = {
    "Setup": ["rivals", "published"],
    "Comparison": [r"strongest|comparison", r"pr-1e-\d", "standings", "by-dimension"],
    "Tests across problems": ["signed-ranks", "friedman", "critical-difference"],
    "Convergence": ["convergence", "curves", "curves-by-problem.*", "populations.*"],
    "Components and parameters": ["ablation", "grid-.*", "sweep-.*-curve"],
}


def _is_a_sweep_of_two(exhibit: Exhibit) -> bool:
    """The ablation or a grid says as much."""
    return isinstance(exhibit.chart, SweepCurve) and len(exhibit.chart.settings) == 2


def outline(exhibits: Sequence[Exhibit]) -> Iterator[tuple[str, list[Exhibit]]]:
    """Each subsection that has any exhibit."""
    made = [each for each in exhibits if (each.grid or each.chart) and not _is_a_sweep_of_two(each)]
    if any(each.name == "study-strongest" for each in made):
        made = [each for each in made if each.name != "study-comparison"]
    for title, patterns in _SUBSECTIONS.items():
        if own := [each for pattern in patterns for each in made if re.fullmatch(f"study-(?:{pattern})", each.name)]:
            yield title, own

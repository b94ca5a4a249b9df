"""The best published scores on the suites that come in several dimensions. They are the work of those named."""

from typing import NamedTuple


class Records(NamedTuple):
    by_dimension: dict[str, dict[int, float]]  # each entry's mean over all the problems and instances
    overall: dict[str, float]
    credit: str


RECORDS = {
    "gecco2024": Records(
        {
            "TRDE-LR": {2: 0.988, 5: 0.845, 10: 0.608, 20: 0.371},
            "RR-CMA-ES": {2: 0.881, 5: 0.715, 10: 0.573, 20: 0.445},
        },
        {"TRDE-LR": 0.703, "RR-CMA-ES": 0.653},
        "official results of the GECCO 2024 competition of A. Ahrari, J. Fieldsend, M. Preuss, X. Li and "
        "M. G. Epitropakis, which TRDE-LR won. We found no results of GECCO 2025, so a better score may exist.",
    ),
    "cec2026": Records(
        {"S-CARD-CMSA": {2: 0.949, 5: 0.943, 10: 0.832, 20: 0.560}},
        {"S-CARD-CMSA": 0.821},
        "Dikshit Chauhan's published entry to the CEC 2026 competition of A. Ahrari, J. Fieldsend, M. Preuss, X. Li "
        "and M. G. Epitropakis. We scored its points ourselves, and found no official ranking.",
    ),
}

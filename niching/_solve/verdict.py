"""Whether the evidence says that all the optima were found, and what to tell the user.

The evidence is the *hits*: searches from independent random starts that ended at a listed optimum. Suppose that one
more optimum exists, and draws as many of them as the rarest listed one, or a quarter of them if that is less. The list
counts as complete if the chance that all the hits missed it is at most `RISK`.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

RISK = 0.05
_LARGEST_SHARE = 0.25
_SHARE_OF_STARTS = 0.1  # With no root at all, the one that is supposed draws this share of all the searches.
_MORE = "raise the budget, or narrow the bounds"


class Evidence(NamedTuple):
    nouns: tuple[str, str] = ("optimum", "optima")
    budget: int = 0
    rows: int = 0
    hits: Sequence[int] = ()  # For each family. A symmetry is evidence only about its own images.
    searches: int = 0  # From independent starts, wherever they ended.
    quiet: int = 0  # Evaluations since the last discovery.
    least_cost: float = math.inf  # Of the feasible points.
    is_exhaustive: bool = False
    is_rough: bool = False  # Whether a row is not polished.
    is_continuum: bool = False
    is_full: bool = False
    has_leads: bool = False  # Whether an image, a change of sign or a promising point was not followed up.
    has_unlisted_images: bool = False


def chance_of_missing(hits: Sequence[int]) -> float:
    total = sum(hits)
    return (1 - min(min(hits) / total, _LARGEST_SHARE)) ** total if total else 1.0


def verdict(evidence: Evidence) -> tuple[bool, str]:
    one, many = evidence.nouns
    too_small = f"the budget of {evidence.budget:,} was too small"
    if evidence.least_cost == math.inf:
        return False, "no point was found that meets the constraints: check that they can all hold, or raise the budget"
    if evidence.is_exhaustive:
        none = "" if evidence.rows else f"there is no {one}: "
        return True, f"{none}every combination of the whole numbers was tried"
    if not evidence.rows:
        return _without_any(evidence, too_small)
    if evidence.is_continuum:
        return False, (
            f"the {many} form a continuum, such as a curve or a plateau, and the rows are only examples from it: "
            "to get separate ones, fix a variable, add a condition or give a key"
        )
    if evidence.is_full:
        return False, f"there are more {many} than the {evidence.rows:,} that can be listed: narrow the bounds"
    if evidence.is_rough:
        return False, f"{too_small} to converge, so {many} may be missing or rough: {_MORE}"
    if doubt := _doubt(evidence):
        return False, f"{too_small} to be sure, since {doubt}, so {many} may be missing: {_MORE}"
    image = " or a mirror image of it" if len(evidence.hits) < evidence.rows else ""
    return True, (
        f"converged: each {one}{image} was reached at least {min(evidence.hits)} times from independent starts, "
        f"and the last {evidence.quiet:,} evaluations found no new one"
    )


def _doubt(evidence: Evidence) -> str | None:
    one, hits = evidence.nouns[0], evidence.hits
    if evidence.has_unlisted_images:
        return f"one {one} may be only local, and its many mirror images are not listed"
    if evidence.has_leads:
        return "some promising points were not followed up"
    if chance_of_missing(hits) <= RISK:
        return None
    if min(hits) >= _LARGEST_SHARE * sum(hits) > 0:
        return f"only {sum(hits)} of the independent searches reached any {one}"
    return f"only {min(hits)} of the independent searches reached the rarest {one}"


def _without_any(evidence: Evidence, too_small: str) -> tuple[bool, str]:
    none = f"no {evidence.nouns[0]} was found"
    if evidence.has_leads or (1 - _SHARE_OF_STARTS) ** evidence.searches > RISK:
        return False, f"{none}, but {too_small} to say that there is none: {_MORE}"
    return True, (
        f"{none} in {evidence.searches:,} independent searches, "
        f"and the norm of the residuals never fell below {evidence.least_cost:.3g}"
    )

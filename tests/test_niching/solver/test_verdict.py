import math

import pytest
from pytest import approx

from niching._solve.verdict import _LARGEST_SHARE, _SHARE_OF_STARTS, RISK, Evidence, chance_of_missing, verdict

ENOUGH = math.ceil(math.log(RISK, 1 - _LARGEST_SHARE))
SURE = Evidence(budget=5000, rows=2, hits=[100, 200], searches=400, quiet=1234, least_cost=0.5)


def test_the_chance_of_missing_an_optimum_like_the_rarest():
    assert chance_of_missing([1, 99]) == approx(0.99**100)
    assert chance_of_missing([10]) == approx((1 - _LARGEST_SHARE) ** 10)
    assert chance_of_missing([0, 50]) == chance_of_missing([0]) == chance_of_missing([]) == 1


@pytest.mark.parametrize(
    ("changes", "success", "words"),
    [
        ({}, True, "each optimum was reached at least 100 times from independent starts, and the last 1,234"),
        ({"rows": 4}, True, "each optimum or a mirror image of it was reached"),
        ({"rows": 1, "hits": [ENOUGH]}, True, "converged"),
        ({"rows": 1, "hits": [ENOUGH - 1]}, False, f"only {ENOUGH - 1} of the independent searches reached any"),
        ({"hits": [1, 500]}, False, "only 1 of the independent searches reached the rarest optimum"),
        ({"hits": [0, 0]}, False, "only 0 of"),
        ({"least_cost": math.inf, "is_exhaustive": True}, False, "meets the constraints"),
        ({"is_exhaustive": True, "hits": [1, 1]}, True, "every combination"),
        ({"is_continuum": True, "is_full": True}, False, "form a continuum"),
        ({"is_full": True}, False, "more optima than the 2 that can be listed"),
        ({"is_rough": True}, False, "budget of 5,000 was too small to converge"),
        ({"has_leads": True}, False, "not followed up"),
        ({"has_unlisted_images": True}, False, "mirror images are not listed"),
    ],
)
def test_each_kind_of_evidence_has_its_message(changes, success, words):
    is_complete, message = verdict(SURE._replace(**changes))
    assert is_complete == success and words in message


def test_that_there_is_no_root_takes_enough_searches_and_no_open_lead():
    searches = math.ceil(math.log(RISK, 1 - _SHARE_OF_STARTS))
    none = Evidence(("root", "roots"), 5000, searches=searches, least_cost=0.25)
    success, message = verdict(none)
    assert success and f"no root was found in {searches} independent" in message and "below 0.25" in message
    for doubtful in (none._replace(searches=searches - 1), none._replace(has_leads=True)):
        success, message = verdict(doubtful)
        assert not success and "too small to say that there is none" in message

"""A seed gives what it gave when the algorithm's revision was recorded, to the last bit."""

import functools
import json

import pytest

from niching._algorithms import ALGORITHMS
from niching._parameters import declared
from tests.tools import replays
from tests.tools.replays import COMMAND, check_replay


@pytest.mark.parametrize("family", ALGORITHMS)
def test_an_algorithm_takes_the_path_that_its_revision_took(family):
    stored, revision = replays.recorded().get(family, {}), ALGORITHMS[family].revision
    if stored.get("revision") != revision:
        pytest.fail(f"revision {revision} of {family} has no fingerprint: run `{COMMAND}` and commit its file")
    remedy = f"if {family} was meant to change, raise its revision and run `{COMMAND}`"
    check_replay(family, replays.fingerprint(family)["runs"], stored["runs"], remedy)


def other_settings(parameter):
    """Each other word, such as `false`; and for a number, the first end of its range that is not the default."""
    yield from (word for word, value in parameter.words.items() if value != parameter.default)
    if parameter.kind in (int, float):
        lowest, highest = parameter.about.lowest, parameter.about.highest
        yield parameter.write(lowest if lowest != parameter.default else highest)


@pytest.mark.parametrize("family", ALGORITHMS)
def test_the_probes_notice_every_switch(family):
    usual = functools.cache(functools.partial(replays.probe, family))
    for parameter in declared(ALGORITHMS[family].parameters):
        for setting in other_settings(parameter):
            label = f"{family}:{parameter.name}={setting}"
            is_noticed = any(replays.probe(label, *each) != usual(*each) for each in replays.probes_of(family))
            assert is_noticed, f"no probe tells {label} from {family}, so that part could break unseen"


@pytest.mark.parametrize(
    ("family", "suite", "library", "is_excused"),
    [
        ("fbk-de", "cec2013", "libm", True),
        ("fbk-de", "cec2013", "fma", True),
        ("fbk-de", "cec2013", "lapack", False),
        ("fbk-de", "cec2013", "numpy", False),
        ("fbk-de", "cec2026", "numpy", True),
        ("nea2", "cec2013", "lapack", True),
        ("nea2", "cec2013", "scipy", False),
        ("solver", "cec2013", "scipy", True),
    ],
)
def test_only_a_library_that_a_run_uses_excuses_a_difference(monkeypatch, family, suite, library, is_excused):
    elsewhere = replays.recorded()[family]["rounding"] | {library: "other"}
    monkeypatch.setattr(replays, "rounding", lambda: elsewhere)
    monkeypatch.setattr(replays, "fuses_multiply_add", lambda: library != "fma")
    with pytest.raises((pytest.skip.Exception, AssertionError)) as raised:
        check_replay(family, "one path", "another", "remedy", suite)
    assert (raised.type is not AssertionError) == is_excused


def test_recording_adds_new_revisions_and_never_blesses_a_change(tmp_path, monkeypatch):
    stale = {"cde": replays.recorded()["cde"] | {"runs": ["changed"]}, "sde": {"revision": 0}}
    monkeypatch.setattr(replays, "FINGERPRINTS", tmp_path / "fingerprints.json")
    monkeypatch.setattr(replays, "ALGORITHMS", {name: ALGORITHMS[name] for name in ("cde", "sde", "lips")})
    monkeypatch.setattr(replays, "PROBES", [(4, 500)])
    replays.FINGERPRINTS.write_text(json.dumps(stale))
    assert replays.record() == ["sde", "lips"]
    assert replays.recorded() == {"cde": stale["cde"]} | {name: replays.fingerprint(name) for name in ("sde", "lips")}

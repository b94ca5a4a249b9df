"""The seed of a run."""

from hashlib import sha256

from niching._internal import DEFAULT_SUITE, Key, traits_of


def derive_seed(study_seed: int, algorithm: str, key: Key, run: int, suite: str = DEFAULT_SUITE) -> int:
    """Hash the run's identity, so that neither order nor worker matters. Part of the results format.

    48 bits survive a spreadsheet, JavaScript and a conversion to float.
    """
    traits = traits_of(suite)
    assert traits, suite
    problem = traits.seed_text(key)
    return int.from_bytes(sha256(f"{study_seed}/{algorithm}/{problem}/{run}".encode()).digest()[:6], "big")

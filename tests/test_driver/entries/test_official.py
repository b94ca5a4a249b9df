"""The competitions' own entries, as they import and as they ship."""

import functools

import numpy as np
import pandas as pd
import pytest

from analysis import load, scores
from analysis._store import locate, read_manifest
from analysis._store.imported import is_official
from niching._problems.registry import SUITES
from tests.test_driver.entries.support import import_entry, refusal
from tests.test_niching.support import shared_file
from tests.tools.official_entries import ENTRIES

BY_NAME = {entry.name: entry for entry in ENTRIES}


@functools.cache
def official_runs(suite):
    runs = load(f"reference:{suite}")
    return runs[runs["algorithm"].map(is_official).astype(bool)]


def shipped(name):
    runs = official_runs(BY_NAME[name].suite)
    return runs[runs["algorithm"] == BY_NAME[name].label].reset_index(drop=True)


def zip_of(entry):
    return shared_file(f"{'competition' if entry.suite == 'cec2013' else 'composite'}/{entry.file}")


@pytest.mark.parametrize("suite", [name for name, suite in SUITES.items() if suite.has_reference])
def test_every_entry_ships_whole_with_its_credit_and_without_points(suite):
    entries, runs = [entry for entry in ENTRIES if entry.suite == suite], official_runs(suite)
    sizes = runs.groupby("algorithm").size() // 5
    assert sizes.to_dict() == {entry.label: 1000 if suite == "cec2013" else 960 for entry in entries}
    assert runs["optima"].isna().all() and runs["sightings"].isna().all()
    credits = {label: about["credit"] for label, about in read_manifest(locate("reference", suite)).entries.items()}
    assert credits == {entry.label: entry.credit for entry in entries}


# The organisers' means, to their last decimal. Where docs/import.md gives an exception, the dynamic F1 is that of an
# independent implementation of their definition. We have no official one for two entries.
@pytest.mark.parametrize(
    ("name", "peak_ratio", "f1", "dynamic_f1"),
    [
        ("RS-CMSA-ESII-CEC2020", "0.9081", "0.9462", "0.8990368"),
        ("RS-CMSA-ESII-GECCO2020", "0.9063179", "0.9452874", "0.8979007"),
        ("HillVallEA19", "0.8916219", "0.9335203", "0.8827127"),
        ("GaMeDE", "0.8922500", "0.9347193", None),
        ("ANBNWI-DE", "0.8544251", "0.8872559", None),
        ("CMSA-ES-DIPS", "0.833", "0.896", "0.780758"),
        ("CMSA-ES", "0.8003759", "0.8115723", "0.7282551"),
        ("NEA2+", "0.8071370", "0.8548806", "0.8064"),
    ],
)
def test_the_shipped_runs_have_the_official_means(name, peak_ratio, f1, dynamic_f1):
    runs = shipped(name)
    ours = *scores(runs)[["pr", "f1"]].mean(), runs["dynamic_f1"].mean()
    official = [peak_ratio, f1, dynamic_f1]
    assert [text and f"{mean:.{len(text) - 2}f}" for mean, text in zip(ours, official, strict=True)] == official
    assert np.array_equal(np.stack(runs["curve"])[:, -1], runs["found"])


def test_the_entry_of_2026_has_the_scores_of_an_independent_scorer():
    runs = shipped("S-CARD-CMSA").query("accuracy == 0.1")
    assert round(runs["score"].mean(), 4) == 0.8210
    theirs = pd.read_csv(shared_file("composite/S-CARD-CMSA-scores.csv")).sort_values(["pid", "dim", "instance"])
    ours = runs[["problem", "dimension", "instance", "known", "reported", "score"]].to_numpy()
    # The file has eight digits, and an error of 1e-5 in a value of 400 only as many.
    assert ours == pytest.approx(theirs[["pid", "dim", "instance", "minima", "reported", "score"]].to_numpy(), abs=1e-7)


@pytest.mark.parametrize("entry", ENTRIES, ids=BY_NAME)
def test_an_entry_imports_to_its_shipped_runs(entry):
    assert import_entry(zip_of(entry), "--suite", entry.suite, name="theirs") == 0
    imported, expected = load("out"), shipped(entry.name).assign(family="theirs", algorithm="theirs")
    pd.testing.assert_frame_equal(*(runs.drop(columns=["optima", "curve"]) for runs in (imported, expected)))
    assert imported["curve"].explode().equals(expected["curve"].explode())


def test_the_entry_of_2026_is_no_entry_for_2024(capsys):
    code = import_entry(zip_of(BY_NAME["S-CARD-CMSA"]), "--suite", "gecco2024")
    assert refusal(code, capsys).endswith("its points come from cec2026, so they need --suite cec2026")

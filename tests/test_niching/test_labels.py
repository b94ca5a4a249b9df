import pytest

import analysis
from niching import InputError
from niching._algorithms import ALGORITHMS
from niching._labels import family_of, label_of, parse, rising, setting_of, settings_of, split_labels
from niching._parameters import describe

PAPERS_OWN = {"dsde", "dsde-c", "mahde", "fbk-de", "dnpso", "lmceda", "lmseda"}


@pytest.mark.parametrize(
    ("written", "canonical"),
    [
        ("FBK-DE", "fbk-de"),
        (" fbk-de : Balance = FALSE , alpha = 1.0 ,", "fbk-de:alpha=1,balance=false"),
        ("fbk-de:alpha=.5,minsize=auto,mutation=rk", "fbk-de"),
        ("fbk-de:alpha=-0", "fbk-de:alpha=0"),
        ("lmseda:", "lmseda"),
        ("lmseda:population=1e2", "lmseda:population=100"),
        ("dnpso:sigma=0.00001", "dnpso:sigma=1e-05"),
        ("dsde:stagnation=80", "dsde:stagnation=80"),
        ("dsde-c:stagnation=80", "dsde-c"),
    ],
)
def test_every_spelling_has_one_canonical_label(written, canonical):
    assert parse(written).label == canonical
    assert parse(canonical) == parse(written)


def test_settings_reach_the_parameters_with_their_declared_types():
    parameters = parse("fbk-de:alpha=1,minsize=30.0,balance=false,mutation=k").parameters
    assert (parameters.alpha, parameters.minsize, parameters.balance, parameters.mutation.name) == (1, 30, False, "K")
    assert list(map(type, parameters)) == list(map(type, parse("fbk-de").parameters))  # Or it would compile again.


def test_the_published_variants_are_canonical_and_all_different():
    printed = set(analysis.published()["algorithm"])
    variants = {label for label in printed if ":" in label and label.partition(":")[0] in PAPERS_OWN}
    assert len(variants) == 59
    assert {parse(label).label for label in variants} == variants
    assert len({(parse(label).family, parse(label).parameters) for label in variants | PAPERS_OWN}) == 59 + 7


@pytest.mark.parametrize("family", ALGORITHMS)
def test_the_listed_defaults_are_the_defaults(family):
    settings = ",".join(f"{name}={default}" for name, default, *_ in describe(ALGORITHMS[family].parameters))
    assert parse(f"{family}:{settings}").label == family


@pytest.mark.parametrize(
    ("label", "message"),
    [
        ("fbkde", "unknown algorithm 'fbkde'; choose from dsde, "),
        ("", "unknown algorithm ''"),
        (None, "not by None"),
        ("fbk-de:alfa=1", "unknown parameter 'alfa'; choose from alpha, "),
        ("fbk-de:alpha=1,alpha=2", "alpha is set twice"),
        ("fbk-de:alpha", "alpha must be a number from 0 to 100, not ''"),
        ("fbk-de:alpha=-1", "alpha must be a number from 0 to 100, not '-1'"),
        ("fbk-de:alpha=nan", "not 'nan'"),
        ("fbk-de:alpha=1\n2", "alpha must be"),
        ("fbk-de:minsize=inf", "not 'inf'"),
        ("fbk-de:minsize=2.5", "minsize must be auto or a whole number from 1 to 10000, not '2.5'"),
        ("fbk-de:population=0", "population must be auto or a whole number from 10 "),
        ("fbk-de:balance=1", "balance must be true or false, not '1'"),
        ("fbk-de:mutation=0", "mutation must be rk, r, k, b, rb or n, not '0'"),
    ],
)
def test_a_bad_label_gets_one_line_that_names_the_cause(label, message):
    with pytest.raises(InputError) as error:
        parse(label)
    assert message in str(error.value)
    assert "\n" not in str(error.value)


def test_a_stored_label_comes_apart_and_together_again():
    label = "fbk-de:alpha=1,balance=false"
    assert (family_of(label), settings_of(label)) == ("fbk-de", {"alpha": "1", "balance": "false"})
    assert label_of("fbk-de", settings_of(label)) == label and label_of("cde", settings_of("cde")) == "cde"
    assert (setting_of(label, "balance"), setting_of("fbk-de", "balance")) == ("false", "true")


def test_a_list_of_labels_is_not_split_between_settings():
    labels = ["cde", "fbk-de:alpha=1,balance=false", "mine.py:search", "dsde:population=50"]
    assert split_labels(",".join(labels) + ", ") == labels


def test_numbers_rise_and_come_before_words():
    assert sorted(["auto", "100", "20", "0.5"], key=rising) == ["0.5", "20", "100", "auto"]

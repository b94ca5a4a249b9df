"""The package against docs/api.md, from which nothing may ever be removed; and the docs' links."""

import argparse
import doctest
import inspect
import re
import tomllib
from importlib import import_module
from pathlib import Path

import pytest
import yaml

import niching
from driver._cli import COMMANDS
from driver._study.bundled import BUNDLED
from driver._study.execution import Outcome
from driver._tuning.execution import Tuned
from niching._algorithms import ALGORITHMS
from niching._labels import parse
from niching._result import Result
from niching._solve.api import Optima

CHECKOUT = Path(__file__).parents[1]
PAGE = (CHECKOUT / "docs/api.md").read_text()


def listed(heading):
    return re.search(rf"## {heading}\n\n```\w+\n(.*?)\n```", PAGE, re.DOTALL)[1].splitlines()


def listed_words(heading):
    return {first: rest for first, *rest in (line.removeprefix("niching ").split() for line in listed(heading))}


def test_the_exported_names_are_those_listed():
    exported = {f"{top}.{name}" for top in ("niching", "analysis", "driver") for name in import_module(top).__all__}
    assert exported == {line.partition("(")[0] for line in listed("Functions")}


@pytest.mark.parametrize("line", listed("Functions"))
def test_a_function_has_the_listed_arguments_and_defaults(line):
    package, name, arguments = re.fullmatch(r"(\w+)\.(\w+)(?:\((.*)\))?", line).groups()
    thing = getattr(import_module(package), name)
    if arguments is not None:
        actual, promised = inspect.signature(thing), inspect.signature(eval(f"lambda {arguments}: None"))
        assert [each.replace(annotation=each.empty) for each in actual.parameters.values()] == list(
            promised.parameters.values()
        )


@pytest.mark.parametrize("name", [line.partition("(")[0] for line in listed("Functions") if "(" in line])
def test_a_docstring_explains_every_argument_and_its_examples_run(name):
    package, attribute = name.split(".")
    thing = getattr(import_module(package), attribute)
    text = inspect.getdoc(thing)
    explained = re.findall(r"\w+", " ".join(re.findall(r"^([*\w, ]+)(?: : .*)?$", text, re.MULTILINE)))
    assert set(inspect.signature(thing).parameters) <= set(explained)
    assert "\nExamples\n---" in text and ("\nReturns\n---" in text or inspect.isclass(thing))
    examples = doctest.DocTestParser().get_doctest(text, dict(vars(niching)), name, None, None)
    assert doctest.DocTestRunner().run(examples).failed == 0


def test_the_citation_is_of_this_version():
    project = tomllib.loads((CHECKOUT / "pyproject.toml").read_text())["project"]
    citation = yaml.safe_load((CHECKOUT / "CITATION.cff").read_text())
    assert (citation["version"], citation["license"]) == (project["version"], project["license"])


def test_results_have_the_listed_fields():
    problems = {"cec2013": niching.cec2013(1), "cec2026": niching.cec2026(1), "Problem": niching.Problem(sum, [(0, 1)])}
    problems |= {"equations": niching.equations(1), "engineering": niching.engineering(1)}
    kinds = problems | {"run": Result, "Solver": niching.Solver, "find_optima": Optima, "run_study": Outcome}
    kinds |= {"tune": Tuned}
    for function, fields in listed_words("Fields of what they return").items():
        actual = {*dir(kinds[function]), *getattr(kinds[function], "__dataclass_fields__", ())}
        assert {name for name in actual if not name.startswith("_")} == set(fields)


def test_commands_have_the_listed_flags():
    promised = listed_words("Commands and flags")
    assert set(COMMANDS) == set(promised)
    for command, (module, _) in COMMANDS.items():
        parser = argparse.ArgumentParser(add_help=False)
        import_module(module).add_arguments(parser)
        flags = {flag for action in parser._actions for flag in action.option_strings}
        assert flags == {word for word in promised[command] if word.startswith("-")}


def test_the_studies_are_those_listed():
    assert set(BUNDLED) == set(listed("Studies")[0].split())


def test_algorithms_have_the_listed_parameters():
    promised = listed_words("Algorithms and parameters")
    assert set(ALGORITHMS) == set(promised)
    for family, entries in promised.items():
        words = dict(entry.partition("=")[::2] for entry in entries)
        assert tuple(words) == ALGORITHMS[family].parameters._fields
        for name, choices in words.items():
            assert all(parse(f"{family}:{name}={word}").family == family for word in choices.split("|") if word)


@pytest.mark.parametrize(
    ("package", "forbidden"), [("niching", {"analysis", "driver", "pandas", "ray"}), ("analysis", {"driver", "ray"})]
)
def test_imports_run_one_way(package, forbidden):
    for path in (CHECKOUT / package).rglob("*.py"):
        assert not forbidden & set(re.findall(r"^\s*(?:from|import) (\w+)", path.read_text(), re.MULTILINE)), path


@pytest.mark.parametrize(
    "page", [CHECKOUT / "README.md", *sorted(CHECKOUT.glob("docs/*.md"))], ids=lambda page: page.name
)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text()):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text(), re.MULTILINE)
            assert anchor in {re.sub(r"[^\w -]", "", each).lower().replace(" ", "-") for each in headings}

"""The compilation cache, on two tiny kernels in a copy of the package, and what a run's clock leaves out."""

import dataclasses
import os
import shutil
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from enum import Enum
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from numba import njit, typeof
from numba.core import event

import niching
from niching._compile import cache, notice, sources
from niching._labels import parse
from niching._run import prepare, search
from niching._search_problem import Objective, SearchProblem

SHARED = """
from niching._compile.jit import inline

@inline
def step(x):
    return x + 1
"""
CALLER = """
from niching._compile.jit import kernel
from niching.shared import step

@kernel
def twice(x):
    return step(step(x))
"""
READER = """
from niching._compile.jit import kernel

@kernel
def first(pair):
    return pair.a
"""
COUNTED = """
from numba.core import event
with event.install_recorder("numba:compile") as compilations:
    {statement}
print(answer, sum(happening.is_start for _, happening in compilations.buffer))
"""


def in_new_process(statement, **options):
    """The whole number that `statement` assigns to `answer`, and how many functions it compiled."""
    command = [sys.executable, "-B", "-c", COUNTED.format(statement=statement)]
    return tuple(map(int, subprocess.run(command, check=True, stdout=subprocess.PIPE, **options).stdout.split()))


def in_package(folder, statement, **variables):
    inherited = {name: value for name, value in os.environ.items() if not name.startswith("NUMBA_CPU")}
    environment = inherited | {"NICHING_CACHE_DIR": str(folder / "cache"), "PYTHONPATH": str(folder)} | variables
    return in_new_process(statement, cwd=folder, env=environment)


def twice_zero(folder, **variables):
    return in_package(folder, "from niching.caller import twice; answer = twice(0)", **variables)


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    folder = tmp_path_factory.mktemp("original")
    shutil.copytree(Path(niching.__file__).parent / "_compile", folder / "niching/_compile")
    for name, source in {"__init__": "", "shared": SHARED, "caller": CALLER}.items():
        (folder / f"niching/{name}.py").write_text(source)
    assert twice_zero(folder) == (2, 2)
    return folder


@pytest.fixture
def warm(original, tmp_path):
    """A tiny package with a filled cache."""
    return shutil.copytree(original, tmp_path / "warm")


def test_a_second_process_compiles_nothing(warm):
    assert twice_zero(warm) == (2, 0)


def test_an_edit_to_a_shared_kernel_takes_effect(warm):
    (warm / "niching/shared.py").write_text(SHARED.replace("x + 1", "x + 5"))
    assert twice_zero(warm) == (10, 2)


def test_code_for_one_processor_is_not_used_on_another(warm):
    assert twice_zero(warm, NUMBA_CPU_NAME="generic") == (2, 2)


def test_the_order_of_a_named_tuples_fields_is_part_of_the_key(warm):
    """The tuple's file is not among those that the compiled function's file imports."""
    (warm / "niching/reader.py").write_text(READER)
    statement = "import collections, niching.reader as r; answer = r.first(collections.namedtuple('Pair', {!r})(1, 2))"
    assert in_package(warm, statement.format("a b")) == (1, 1)
    assert in_package(warm, statement.format("b a")) == (2, 1)


def test_processes_that_start_together_compile_once(warm):
    shutil.rmtree(warm / "cache")
    with ThreadPoolExecutor() as pool:
        assert sorted(pool.map(twice_zero, [warm] * 3)) == [(2, 0), (2, 0), (2, 2)]
    assert [file.suffix for file in (warm / "cache").iterdir()] == [".bin"]


def test_switching_numba_off_leaves_the_package_compiled(warm):
    shutil.rmtree(warm / "cache")
    assert twice_zero(warm, NUMBA_DISABLE_JIT="1") == (2, 2)
    statement = "import niching; answer = niching.run('lmseda', niching.cec2013(13), 1, 999).evaluations"
    assert in_new_process(statement, env=os.environ | {"NUMBA_DISABLE_JIT": "1"})[0] == 999


@pytest.mark.parametrize(
    ("statement", "files"),
    [
        ("import niching._errors", {"_errors.py"}),
        ("import os, niching._errors as e, niching._text", {"_errors.py", "_text.py"}),
        ("from niching._errors import InputError", {"_errors.py"}),
        ("from niching import _errors", {"__init__.py", "_errors.py"}),
        ("from niching._compile import (\r\n    jit,\r\n)", {"_compile/__init__.py", "_compile/jit.py"}),
        ("from niching._compile import \\\n    jit", {"_compile/__init__.py", "_compile/jit.py"}),
        ("if True:\n    from niching._text import x", {"_text.py"}),
        ("import os; import niching._text", {"_text.py"}),
        ("import numpy\nfrom os import path", set()),
    ],
)
def test_every_form_of_import_is_followed(tmp_path, statement, files):
    (tmp_path / "module.py").write_bytes(statement.encode())
    package = Path(niching.__file__).parent
    assert {file.relative_to(package).as_posix() for file in sources._read(tmp_path / "module.py")[1]} == files


def test_an_enums_values_are_part_of_its_description():
    first, second = (typeof(Enum("Kind", names).A) for names in ("A B", "B A"))
    assert sources.describe_type(first) != sources.describe_type(second)


def stored(code=b"code", seconds=0.0):
    """What the cache gives for one function, when building it takes `seconds` and gives `code`."""
    return cache.FunctionCache(search).load_or_build((), "processor", lambda: time.sleep(seconds) or code)


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """An empty cache, in a process that has compiled nothing yet and has little patience."""
    monkeypatch.setenv("NICHING_CACHE_DIR", str(tmp_path / "cache"))
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    monkeypatch.setattr(notice, "_said", False)
    monkeypatch.setattr(notice, "_patience", 0.05)
    return tmp_path / "cache"


@pytest.mark.parametrize("damage", [lambda whole: whole[:-1], lambda whole: whole[:-1] + b"?", lambda whole: b""])
def test_a_damaged_entry_is_built_again_and_replaced(folder, damage):
    stored(b"first")
    (entry,) = folder.iterdir()
    entry.write_bytes(damage(entry.read_bytes()))
    assert stored(b"second") == stored(b"third") == b"second"


def test_a_long_wait_is_announced_once(folder, capsys):
    for _ in range(2):
        stored(None, seconds=0.5)
    (line,) = capsys.readouterr().err.splitlines()
    assert "compiling" in line
    assert str(folder) in line


def test_a_short_wait_is_not_announced(folder, capsys, monkeypatch):
    monkeypatch.setattr(notice, "_patience", 60)
    stored()
    assert capsys.readouterr().err == ""


def test_an_unwritable_cache_falls_back_to_a_private_folder(folder, capsys):
    folder.write_text("A file is in the way.")
    assert stored(b"first", seconds=0.5) == stored(b"second") == b"first"
    (private,) = folder.parent.glob("niching-cache-*")
    assert private.stat().st_mode & 0o777 == 0o700
    message = capsys.readouterr().err
    assert "NICHING_CACHE_DIR" in message
    assert str(private) in message


def test_a_fallback_that_others_can_write_to_is_not_used(folder, capsys):
    folder.write_text("A file is in the way.")
    private = cache._private_directory()
    stored(b"first")
    private.chmod(0o777)
    notice._said = False
    assert stored(b"second", seconds=0.5) == b"second"
    assert "every run will compile again. Set NICHING_CACHE_DIR" in capsys.readouterr().err


def test_only_entries_unused_for_a_month_are_removed(folder):
    stored()
    (in_use,) = folder.iterdir()
    recent, old, foreign = (folder / f"{name}-{'0' * 24}.bin" for name in ("niching.a", "niching.b", "notes"))
    for file, days in ((in_use, 40), (recent, 20), (old, 40), (foreign, 40)):
        file.touch()
        os.utime(file, (time.time() - days * 86400,) * 2)
    stored()
    cache._remove_unused.cache_clear()
    cache.FunctionCache(prepare).load_or_build((), "processor", lambda: b"new")
    assert [file.exists() for file in (in_use, recent, old, foreign)] == [True, True, False, True]


def test_a_real_run_compiles_nothing_once_prepared():
    prepare("lmseda", niching.cec2013(13))
    statement = (
        "import niching; answer = niching.run('lmseda:sampling=cauchy', niching.cec2013(20), 1, 999).evaluations"
    )
    assert in_new_process(statement) == (999, 0)


def test_a_runs_seconds_leave_out_compilation(monkeypatch):
    objective = Objective(njit(lambda point, data: 0.0), njit(lambda points, values, data: None), np.zeros((1, 1, 1)))
    variant = parse("lmseda")
    idle = njit(lambda evaluator, parameters, rng: (evaluator.data[0], evaluator.lower))
    variant = dataclasses.replace(variant, algorithm=dataclasses.replace(variant.algorithm, search=idle))
    with event.install_recorder("numba:compile") as compilations:
        # On this clock, nothing but compiling takes time.
        monkeypatch.setattr("niching._run.time", SimpleNamespace(thread_time=lambda: len(compilations.buffer)))
        outcome = search(variant, SearchProblem(np.array([[0.0, 1.0]]), 1, lambda: objective), seed=0)
    assert compilations.buffer
    assert outcome.seconds == 0

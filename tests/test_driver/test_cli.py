import shutil
import subprocess
import sys
from types import SimpleNamespace

import pytest

from analysis._store.folder import open_folder
from driver._cli import main
from driver._ray import session as _ray
from driver._study.definition import define_study
from driver._study.execution import plan
from niching import InputError
from niching._algorithms import ALGORITHMS
from tests.test_driver.support import fill


@pytest.fixture(autouse=True)
def without_ray(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(_ray, "_session", lambda settings: pytest.fail("Ray was started"))
    monkeypatch.setattr("signal.signal", lambda *arguments: None)


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("run", "no algorithm to run"),
        ("run quik", "no study 'quik'"),
        ("run .", "cannot read the study file"),
        ("run -a fbk", "unknown algorithm 'fbk'"),
        ("run -a fbk-de:alfa=1", "unknown parameter 'alfa'"),
        ("run -a mahde:eta=7", "eta"),
        ("run -a absent.py:f", "cannot read absent.py"),
        ("run quick -p 21", "no problem '21'"),
        ("run quick --runs 0", "runs must be"),
        ("run quick --runs many", "invalid int value: 'many'"),
        ("run quick --runs 2.5", "invalid int value: '2.5'"),
        ("run quick --runs nan", "invalid int value: 'nan'"),
        ("run quick --budget 1e999999999", "invalid int value"),
        ("run quick --budget 1e13", "budget must be"),
        ("run quick --seed -1", "seed must be"),
        ("run quick --workers 0", "workers must be"),
        ("run quick --workers 1 --address auto", "not allowed with"),
        ("run quick --address ray://head:10001", "auto or HOST:PORT"),
        ("run quick --out a-file", "it is a file"),
        ("run quick --out a-file/below", "cannot write to the folder"),
        ("run quick --out reference", "read-only"),
        ("run quick --out s3://bucket/r", "is a URL"),
        ("tune fbk-de --out gs://bucket/r", "is a URL"),
        ("export reference -a dsde --out s3://bucket/entry.zip", "is a URL"),
        ("status s3://bucket/r", "is a URL"),
        ("run quick --out session/runtime_resources/working_dir_files/_ray_pkg_1/out", "which Ray deletes"),
        ("status nowhere", "does not exist"),
        ("report nowhere", "does not exist"),
        ("walk", "invalid choice"),
    ],
)
def test_bad_input_gets_one_line_and_code_2(tmp_path, capsys, command, message):
    (tmp_path / "a-file").touch()
    with pytest.raises(SystemExit) as end:
        sys.exit(main(command.split()))
    (line,) = capsys.readouterr().err.splitlines()
    assert message in line
    assert end.value.code == 2


def table(capsys):
    return [line.split() for line in capsys.readouterr().out.splitlines()]


def test_a_dry_run_prints_the_study_and_writes_nothing(tmp_path, capsys):
    assert main(["run", "main", "-a", "mahde:eta=0.40", "-a", "dsde", "-p", "1-3", "-p", "7", "--dry-run"]) == 0
    rows, facts = ([line.split() for line in text.splitlines() if line] for text in capsys.readouterr())
    assert rows[1:] == [["mahde", "1-3,7", "204"], ["dsde", "1-3,7", "204"], ["total", "408"]]
    suite, seed, budget, time = facts
    assert (suite, seed, budget[:4]) == (["suite", "cec2013"], ["seed", "0"], ["budget", "50,000", "to", "200,000"])
    assert time[:3] == ["estimated", "time", "about"]
    assert not any(tmp_path.iterdir())


def test_a_whole_number_may_have_an_exponent(capsys):
    assert main(["run", "quick", "--budget", "1e6", "--seed", "9.007199254740993E15", "--dry-run"]) == 0
    assert {"1,000,000", str(2**53 + 1)} <= set(capsys.readouterr().err.split())


def test_a_damaged_manifest_gets_advice_that_works(tmp_path, capsys):
    fill("out")
    (tmp_path / "out/study.json").write_text('{"format": 2, "se')
    assert main(["status", "out"]) == 2
    assert "start the same studies with another --out" in capsys.readouterr().err
    with open_folder("other") as other:
        plan(define_study(None, "lmseda", "1", runs=3), other)
    shutil.copy("other/study.json", "out")
    assert main(["status", "out"]) == 0
    assert table(capsys)[-1] == ["total", "3", "0", "0"]


def test_status_counts_done_and_missing_runs(tmp_path, capsys):
    fill("out", problems="1-2")
    (tmp_path / "out/runs/family=lmseda/problem=2/part-0.parquet").unlink()
    assert main(["status", "out"]) == 0
    assert table(capsys)[1:] == [["lmseda", "1-2", "3", "0", "3"], ["total", "3", "0", "3"]]


def test_a_finished_study_prints_its_own_table_without_ray(capsys):
    fill("results/custom", ["lmseda", "lmceda"])
    assert main(["run", "-a", "lmseda", "-p", "1", "--runs", "3"]) == 0
    output = capsys.readouterr().out
    assert "lmseda" in output and "0.500" in output and "results/custom" in output
    assert "lmceda" not in output


def test_list_names_every_algorithm_and_study(capsys):
    assert main(["list"]) == 0
    first_words = {words[0].rstrip(":") for words in table(capsys) if words}
    assert {*ALGORITHMS, "quick", "main", "full", "20", "population=auto"} <= first_words


def test_list_says_whom_to_cite(capsys):
    main(["list"])
    text = "".join(capsys.readouterr().out.split())
    assert all("".join(algorithm.citation.split()) in text for algorithm in ALGORITHMS.values())


@pytest.mark.parametrize("command", ["--help", "list", "run quick --dry-run"])
def test_quick_commands_import_nothing_slow(command):
    script = "import sys\nfrom driver._cli import main\ntry: main(sys.argv[1:])\nfinally: print(*sys.modules)"
    output = subprocess.run(
        [sys.executable, "-c", script, *command.split()], capture_output=True, text=True, check=True
    )
    assert not {"ray", "pandas", "pyarrow", "matplotlib"} & set(output.stdout.splitlines()[-1].split())


def test_an_export_on_windows_asks_for_no_more_processes_than_a_pool_takes(monkeypatch):
    from driver._cli import export
    from driver._entries import exporting

    def refuse(source, name, out, workers):
        raise InputError(f"{workers} workers")

    monkeypatch.setattr(exporting, "export", refuse)
    monkeypatch.setattr(export, "sys", SimpleNamespace(platform="win32"))
    with pytest.raises(InputError, match="61 workers"):
        export.main(SimpleNamespace(folder="out", algorithm="dsde", out="entry.zip", workers=128))

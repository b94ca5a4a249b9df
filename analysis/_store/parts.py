"""The Parquet files under `runs/`: their names, and reading one with suspicion."""

import re
from pathlib import Path
from typing import NamedTuple
from urllib.parse import quote, unquote

import pyarrow as pa
import pyarrow.parquet as pq

from analysis._store.manifest import Manifest
from analysis._store.migration import from_format_1
from analysis._store.schema import FORMAT_1_SCHEMA, SCHEMA
from niching import InputError
from niching._internal import CEC2013

RUNS = "runs"
_PART = re.compile(r"family=([^/]+)/problem=([^/]+)/part-([0-9]+)\.parquet")


class Part(NamedTuple):
    """One file of runs."""

    folder: Path
    family: str
    problem: int | str
    number: int

    @property
    def path(self) -> Path:
        return family_folder(self.folder, self.family) / problem_folder(self.problem) / f"part-{self.number}.parquet"

    def read(self, columns: list[str] | None = None) -> pa.Table:
        """Its rows in today's format, whichever it was written in."""
        # One open file for the footer and the data alike: a running study may replace the path in between.
        try:
            with self.path.open("rb") as stream, pq.ParquetFile(stream, page_checksum_verification=True) as file:
                if file.schema_arrow.equals(SCHEMA):
                    return file.read(columns, use_threads=False)
                if not file.schema_arrow.equals(FORMAT_1_SCHEMA) or self.problem not in CEC2013.keys:
                    raise foreign(self.path, "its columns are not those of a run")
                return from_format_1(file.read(use_threads=False), int(self.problem)).select(columns or SCHEMA.names)
        except PermissionError as error:
            raise InputError(f"cannot read {self.path}: {error.strerror}") from None
        except (OSError, pa.ArrowException):
            raise InputError(
                f"{self.path} is truncated or damaged: move it out of the folder, and the study will redo its runs"
            ) from None

    def is_outdated(self) -> bool:
        return not pq.read_schema(self.path.absolute()).equals(SCHEMA)


def family_folder(folder: Path, family: str) -> Path:
    return folder / RUNS / f"family={quote(family, safe='')}"


def problem_folder(problem: int | str) -> str:
    text = quote(str(problem), safe="")
    return f"problem={text[:-1]}%2E" if text.endswith(".") else f"problem={text}"  # Windows drops a last dot.


def foreign(path: Path, reason: str) -> InputError:
    return InputError(f"{path} does not belong to these results ({reason}): move it out of the folder")


def check_suite(part: Part, rows: pa.Table, manifest: Manifest) -> None:
    if others := set(rows["suite"].unique().to_pylist()) - {manifest.suite}:
        raise foreign(part.path, f"its suite is {min(map(str, others))}, not {manifest.suite}")


def list_parts(folder: Path, manifest: Manifest) -> list[Part]:
    """List a folder's files of runs, and refuse any other file that a Parquet reader would pick up."""
    parts = []
    for path in (folder / RUNS).rglob("*"):
        relative = path.relative_to(folder / RUNS)
        if path.is_dir() or any(name.startswith((".", "_")) for name in relative.parts):
            continue
        match, part = _PART.fullmatch(relative.as_posix()), None
        if match and (match[2].isdecimal() or not manifest.traits.is_built_in):
            part = Part(folder, unquote(match[1]), manifest.traits.read_problem(unquote(match[2])), int(match[3]))
        if not part or part.path != path:
            raise foreign(path, "niching gives no file this name")
        parts.append(part)
    return sorted(parts)

"""For maintainers: add runs to the bundled reference results. From the top of a checkout:

python -m tests.tools.reference [STUDY]      run what they lack of a CEC'2013 study, or hold out of date
python -m tests.tools.reference --add DIR    take the runs in DIR, on any suite; they replace those of their algorithms
python -m tests.tools.reference --from DIR   the same, where DIR must hold every run that is still current
"""

import argparse
import shutil
import signal
import tempfile
from itertools import groupby
from pathlib import Path

import pyarrow as pa
import pyarrow.compute as pc

from analysis._store import load
from analysis._store.folder import open_folder
from analysis._store.lock import LOCK
from analysis._store.manifest import locate, read_manifest
from analysis._store.parts import Part, family_folder, list_parts
from analysis._store.schema import SCHEMA
from driver import run_study
from driver._cli import BAD_INPUT, INTERRUPTED
from driver._study.definition import define_study
from niching import InputError
from niching._algorithms import ALGORITHMS

WORK = Path("results", "reference-in-progress")
_RUN = ["algorithm", "dimension", "run"]


def refresh(reference: Path, study: str, work: Path) -> int:
    """Bring `reference` up to date with `study`, and return how many runs failed.

    The runs are made in `work`, and copied back also after Ctrl-C. If the process is killed, the next call finds them.
    """
    revisions = {algorithm.family: algorithm.revision for algorithm in define_study(study, None, None).problems}
    if not work.exists():
        copy_without_optima([reference], work)
    _refuse_to_lose(reference, work)
    with open_folder(work) as folder:
        for family, stored in folder.inventory.revisions.items():
            if family in revisions and stored != {revisions[family]}:
                shutil.rmtree(family_folder(work, family))
    try:
        failed = run_study(study, out=work).failed
    except KeyboardInterrupt:
        _hand_in(work, reference)
        raise
    if not failed:
        _hand_in(work, reference)
    return failed


def add(source: Path, reference: Path) -> None:
    """Merge the runs of `source` into `reference`. A family with another revision loses all of its old runs."""
    manifest = read_manifest(source)
    if manifest.seed not in (None, 0) or manifest.budget is not None:
        raise InputError(f"{source} must have the study seed 0 and the problems' own budgets")
    for family, revision in load(source).groupby("family")["revision"].first().items():
        if family in ALGORITHMS and revision != ALGORITHMS[family].revision:
            raise InputError(f"{source} holds revision {revision} of {family}, which is not today's")
    copy_without_optima([source, reference], reference)


def _refuse_to_lose(reference: Path, source: Path) -> None:
    """`source` may replace `reference` only if it has all of its runs that are still current."""
    keys = [*_RUN, "problem", "seed", "budget", "revision"]
    current = {family: algorithm.revision for family, algorithm in ALGORITHMS.items()}
    old = load(reference)
    old = old.loc[old["revision"] == old["family"].map(current), keys].drop_duplicates()
    if lacking := len(old) - len(old.merge(load(source)[keys].drop_duplicates())):
        raise InputError(f"{source} lacks {lacking:,} runs that the reference has, so it cannot replace it")


def _hand_in(work: Path, reference: Path) -> None:
    copy_without_optima([work], reference)
    shutil.rmtree(work)


def copy_without_optima(sources: list[Path], target: Path) -> None:
    """Replace `target` with a small copy of `sources`: one sorted file for each partition.

    The first source that has a family decides its revision, and the first that has a run gives it.
    """
    target.parent.mkdir(parents=True, exist_ok=True)
    parts = [part for source in sources for part in list_parts(source, read_manifest(source))]
    revisions = {part.family: part.read(["revision"])["revision"][0] for part in reversed(parts)}
    with tempfile.TemporaryDirectory(dir=target.parent.parent) as temporary:
        with open_folder(Path(temporary, "new")) as copy:
            copy.manifest = _merged_manifest(sources)
            copy.write_manifest()
            for (family, problem), same in groupby(sorted(parts, key=_partition), _partition):
                rows = pa.concat_tables(part.read() for part in same)
                rows = rows.filter(pc.equal(rows["revision"], revisions[family]))
                if len(rows):
                    copy.write_part(Part(copy.path, family, problem, 0), _compact(rows))
        (copy.path / LOCK).unlink(missing_ok=True)
        if target.exists():
            target.rename(Path(temporary, "old"))
        copy.path.rename(target)


def _partition(part):
    return part.family, part.problem


def _merged_manifest(sources):
    *others, merged = map(read_manifest, sources)
    for manifest in reversed(others):
        for algorithm, problems in manifest.asked.items():
            for key, runs in problems.items():
                merged.ask(algorithm, key, runs)
        for environment in manifest.environments:
            merged.note(environment)
        merged.entries |= manifest.entries
    return merged


def _compact(rows):
    keys = rows.select([*_RUN, "accuracy"]).to_pandas()
    rows = rows.take(
        keys.drop_duplicates().sort_values(list(keys), ascending=[True, True, True, False]).index.to_numpy()
    )
    field = SCHEMA.field("optima")
    return rows.set_column(SCHEMA.get_field_index("optima"), field, pa.nulls(len(rows), field.type))


def main() -> None:
    parser = argparse.ArgumentParser(
        prog="python -m tests.tools.reference",
        description=__doc__,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    choice = parser.add_mutually_exclusive_group()
    choice.add_argument("study", nargs="?", default="full", metavar="STUDY", help="default: full")
    choice.add_argument("--add", type=Path, metavar="DIR")
    choice.add_argument("--from", dest="whole", type=Path, metavar="DIR")
    options = parser.parse_args()
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        if source := options.add or options.whole:
            reference = locate("reference", read_manifest(source).suite)
            if options.whole:
                _refuse_to_lose(reference, source)
            add(source, reference)
        elif refresh(locate("reference"), options.study, WORK):
            parser.exit(1, f"Some runs failed, so the reference is unchanged. See: niching status {WORK}\n")
    except InputError as error:
        parser.exit(BAD_INPUT, f"{error}\n")
    except KeyboardInterrupt:
        parser.exit(INTERRUPTED, "Interrupted. The finished runs are kept, and the same command carries on.\n")
    print("The reference is rewritten. Now run: python -m tests.tools.replication_page reference")


if __name__ == "__main__":
    main()

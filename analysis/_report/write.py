"""From results folders to a report's folder."""

from collections.abc import Sequence
from pathlib import Path

from analysis._report.content.report import report_on, subject_of
from analysis._report.render import folder
from analysis._store.load import read_results
from analysis._store.manifest import is_reference
from niching import InputError


def write_report(
    sources: Sequence[str | Path],
    out: Path | None = None,
    progress: folder.OnProgress = lambda *state: None,
    against: Sequence[str] | None = None,
) -> Path:
    """Write the report on these results, and return its `index.html`.

    It goes into `report` in the first folder that is the user's, or into `reference-report` if none is. With `against`,
    it only compares the user's algorithms with the rivals named there.
    """
    results = read_results(sources)
    if results.runs.empty:
        names = " or ".join(map(str, sources))
        raise InputError(f"no finished runs in {names} yet: 'niching status' shows what is missing or failed")
    subject = subject_of(results, against)
    beside_own = (each / "report" for each in results.folders if not is_reference(each))
    out = Path(out).expanduser() if out else next(beside_own, Path("reference-report"))
    try:
        folder.prepare(out)
        return folder.write(report_on(subject), out, progress)
    except OSError as error:
        raise InputError(
            f"cannot write the report to {out}: {error.strerror}; choose another folder with --out"
        ) from None

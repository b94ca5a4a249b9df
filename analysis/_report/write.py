"""From results folders to a report's folder."""

import os
import warnings
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path

from analysis._compare.choices import Choices, checked_choices
from analysis._places import lasting_path
from analysis._report.content.report import early_jobs, report_on, subject_of
from analysis._report.render import folder
from analysis._report.render.figures.fonts import missing_letters_note
from analysis._store.load import read_results
from analysis._store.manifest import is_reference
from niching import InputError


def report(
    *sources: str | Path,
    out: str | Path | None = None,
    control: str | None = None,
    names: Mapping[str, str] | None = None,
    against: str | Iterable[str] | None = None,
    printed: str | Path | Iterable[str | Path] | None = None,
    accuracy: float | str | Iterable[float] | None = None,
    metric: str | None = None,
    correction: str | None = None,
    width: str | None = None,
) -> Path:
    """Write the report that `niching report` writes. docs/report.md describes its files.

    Parameters
    ----------
    *sources : str or Path
        Results folders, as for `load`.
    out : str or Path, optional
        The folder to write. By default it is `report` in the first source that is yours.
    control : str, optional
        The label of the algorithm that the others are tested against. By default it is the first of your own. If it
        names a Python file that is at hand, outside the results folders, that is run to draw the populations.
    names : dict, optional
        The name to show for each label.
    against : str or list of str, optional
        The only rivals, in the order of their columns. They may be printed ones, such as "loicde".
    printed : path or list of paths, optional
        CSV files with the values that papers print for further rivals.
    accuracy : float or list of float, optional
        Some of `niching.ACCURACIES`. The main one is 1e-4 if that is among them, and otherwise the first.
    metric : {"pr", "sr", "ave_fes", "f1", "seconds", "score", "dynamic_f1"}, optional
        What is ranked and tested. By default it is the suite's official measure.
    correction : {"holm", "none"}, optional
        For making many tests. By default it is Holm's.
    width : {"column", "page"}, optional
        What the figures are drawn for, in a paper of two columns. By default it is the page.

    Returns
    -------
    Path
        The report's `index.html`.

    Examples
    --------
    >>> report("results", "reference", names={"mine.py:asde": "ASDE"}, against=["fbk-de", "loicde"])  # doctest: +SKIP
    """
    if wrong := [source for source in sources if not isinstance(source, str | os.PathLike)]:
        raise InputError(f"a report is made from results folders, not from a {type(wrong[0]).__name__}")
    choices = checked_choices(control, names, against, printed, accuracy, metric, correction, width)
    return write_report(sources, out, choices=choices)


def write_report(
    sources: Sequence[str | Path],
    out: str | Path | None = None,
    progress: folder.OnProgress = lambda *state: None,
    choices: Choices | None = None,
    warn: Callable[[str], None] = warnings.warn,
) -> Path:
    """Write the report on these results, and return its `index.html`.

    It goes into `report` in the first folder that is the user's, or into `reference-report` if none is.
    """
    choices = choices or Choices()
    progress(0, "Reading the runs")
    results = read_results(sources)
    if results.runs.empty:
        names = " or ".join(map(str, sources))
        raise InputError(f"no finished runs in {names} yet: 'niching status' shows what is missing or failed")
    progress(0, "Ranking and testing")
    subject = subject_of(results, choices)
    beside_own = (each / "report" for each in results.folders if not is_reference(each))
    out = lasting_path(out) if out else next(beside_own, Path("reference-report"))
    try:
        folder.prepare(out)
        with folder.Writer(out, choices.width or "page", subject.key, early_jobs(subject)) as writer:
            content = report_on(subject)
            if note := missing_letters_note([*content.algorithms, *content.problems]):
                content.cautions.append(note)
                warn(note)
            return writer.write(content, progress)
    except OSError as error:
        raise InputError(
            f"cannot write the report to {out}: {error.strerror}; choose another folder with --out"
        ) from None

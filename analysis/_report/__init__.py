"""`niching report`: one page, with every table and figure as a file beside it."""

import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from importlib.metadata import version
from pathlib import Path

import jinja2
import matplotlib
import pandas as pd

from analysis._cases import case_columns, cases_of, cases_phrase
from analysis._lineup import Lineup, is_a_users
from analysis._replication.claims import claims
from analysis._replication.papers import LABELS, PAPERS
from analysis._replication.tables import at_official_budget
from analysis._replication.verdicts import verdicts
from analysis._report import findings, formats
from analysis._report.captions import runs_text
from analysis._report.charts import STYLE
from analysis._report.exhibits import Section
from analysis._report.replication import replication_section
from analysis._report.sections import paper_section, papers_in
from analysis._report.study import study_section
from analysis._rivals import against_rivals, on_users_problems, users_manifests
from analysis._scores import scores
from analysis._store.load import Results, read_results
from analysis._store.manifest import is_reference
from analysis._wording import counted
from niching import InputError
from niching._internal import DEFAULT_SUITE, SUITES

OnProgress = Callable[[float, str], None]  # told the share that is done, and the section in hand

_SIGNATURE = b'<meta name="generator" content="niching'


@dataclass
class _Contents:
    findings: list[str]
    cautions: list[str]
    sections: list[Section]
    frames: dict[str, pd.DataFrame] = field(default_factory=dict)  # saved whole, beside the page


def write_report(
    sources: Sequence[str | Path],
    out: Path | None = None,
    progress: OnProgress = lambda *state: None,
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
    own = [index for index, folder in enumerate(results.folders) if not is_reference(folder)]
    out = Path(out).expanduser() if out else results.folders[own[0]] / "report" if own else Path("reference-report")
    mine = list(results.manifests[own[0]].asked) if own else []
    has_papers = results.suite == DEFAULT_SUITE and against is None
    if against is None:
        study = on_users_problems(results)
        lineup = Lineup.of(study.runs, mine, LABELS if has_papers else frozenset())
    else:
        study, lineup = against_rivals(results, mine, against)
    leader = lineup.controls[0]
    is_for_a_user = is_a_users(leader) or (leader in mine and not set(lineup.problems) <= set(mine))
    try:
        _prepare(out)
        contents = _study(study, lineup, is_for_a_user)
        contents.frames["scores"] = scores((results if against is None else study).runs)
        if has_papers:
            _add_papers(contents, results.runs, is_for_a_user)
        _save(contents, out, progress)
        (out / "index.html").write_text(_page(contents, study, lineup, is_for_a_user), encoding="utf-8")
    except OSError as error:
        raise InputError(
            f"cannot write the report to {out}: {error.strerror}; choose another folder with --out"
        ) from None
    return out / "index.html"


def _prepare(out: Path) -> None:
    index = out / "index.html"
    if index.is_file() and (start := index.read_bytes()[:500]) and _SIGNATURE not in start:
        raise InputError(f"{index} is not a report of ours and would be overwritten: choose another folder with --out")
    for name in ("tables", "figures"):
        (out / name).mkdir(parents=True, exist_ok=True)


def _study(results: Results, lineup: Lineup, is_for_a_user: bool) -> _Contents:
    runs, pairs = results.runs, lineup.pair_tests(results.runs)
    return _Contents(
        findings.on_study(runs, lineup, pairs, is_for_a_user),
        [*results.notes, *findings.cautions(runs, users_manifests(results))],
        [study_section(runs, lineup, pairs, is_for_a_user)],
    )


def _add_papers(contents: _Contents, runs: pd.DataFrame, is_for_a_user: bool) -> None:
    """What replicates is a finding of the whole report, unless the reader came for an algorithm of their own."""
    official, judged, checked = at_official_budget(runs), verdicts(runs), claims(runs)
    found = [*findings.on_figures(judged), *findings.on_claims(checked)]
    if len(judged):
        contents.sections.append(replication_section(judged, checked, found if is_for_a_user else []))
    contents.sections += [paper_section(official, paper, judged) for paper in papers_in(official)]
    contents.findings += [] if is_for_a_user else found
    contents.cautions += findings.cautions_on_papers(runs)
    contents.frames |= {"verdicts": judged, "claims": checked}


def _save(contents: _Contents, out: Path, progress: OnProgress) -> None:
    _make_exhibits(contents.sections, out, progress)
    for name, frame in contents.frames.items():
        (out / f"{name}.csv").write_text(formats.csv(frame), encoding="utf-8")
    files = [file for section in contents.sections for exhibit in section.exhibits for file in exhibit.files]
    tables = {file: (out / file).read_text(encoding="utf-8") for file in files if file.endswith(".tex")}
    (out / "tables.tex").write_text(formats.latex_document(tables), encoding="utf-8")


def _page(contents: _Contents, results: Results, lineup: Lineup, is_for_a_user: bool) -> str:
    runs = results.runs
    counts = runs.groupby(["algorithm", *case_columns(runs)])["run"].nunique()
    algorithms = f"{len(lineup.problems)} algorithms and variants" if len(lineup.problems) > 1 else "1 algorithm"
    suite = f"the {SUITES[results.suite].title} niching benchmark" if results.suite in SUITES else "your own"
    problems = (
        cases_phrase(cases_of(runs)) if len(case_columns(runs)) > 1 else counted(runs["problem"].nunique(), "problem")
    )
    entries = {name: entry for manifest in results.manifests for name, entry in manifest.entries.items()}
    template = jinja2.Template(
        (Path(__file__).parent / "page.html").read_text(encoding="utf-8"),
        autoescape=True,
        trim_blocks=True,
        lstrip_blocks=True,
        undefined=jinja2.StrictUndefined,
    )
    return template.render(
        version=version("niching"),
        title=f"Niching report: {lineup.controls[0]}" if is_for_a_user else "Niching report",
        scope=f"{algorithms} on {problems} of {suite}; {runs_text(counts)} each, {counts.sum():,} in all.",
        contents=contents,
        papers=PAPERS if "verdicts" in contents.frames else {},
        credits={name: entries[name]["credit"] for name in lineup.problems if entries.get(name, {}).get("credit")},
    )


def _make_exhibits(sections: list[Section], out: Path, progress: OnProgress) -> None:
    with matplotlib.rc_context(STYLE), warnings.catch_warnings():  # type: ignore[arg-type]
        warnings.filterwarnings("ignore", "Glyph .* missing from font")
        jobs = [(section, job) for section in sections for job in section.jobs]
        for done, (section, job) in enumerate(jobs):
            progress(done / len(jobs), section.title)
            section.exhibits.append(job())
            section.exhibits[-1].save(out)

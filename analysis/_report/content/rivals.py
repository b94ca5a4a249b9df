"""Who the rivals are: their settings and sources, and the published values of those that we reimplemented."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from functools import partial
from typing import Any

import pandas as pd

from analysis._compare.cases import case_text, cases_of, in_order, suite_of
from analysis._compare.records import RECORDS
from analysis._compare.scores import CELL, scores
from analysis._compare.selection import Selection
from analysis._compare.wording import accuracy_text, counted
from analysis._replication.official import at_official_budget
from analysis._replication.published import published_quotes
from analysis._report.content.captions import runs_text
from analysis._report.content.exhibits import Exhibit, Job
from analysis._report.content.grid import QUOTED, REIMPLEMENTED, Cell, Column, Grid, listing, show
from analysis._store.manifest import Manifest
from niching._internal import ALGORITHMS, describe, family_of, has_settings, settings_of

ABOUT_REIMPLEMENTED = f"{REIMPLEMENTED}: reimplemented from its paper, not the authors' program."

_OURS = "this package"  # starts the citation of an algorithm that has no paper
_FIELDS = {name: (name.capitalize(), "") for name in ("algorithm", "results", "settings", "source", "published")}


def _is_reimplemented(selection: Selection, name: str) -> bool:
    return name in selection.built_in and not ALGORITHMS[family_of(selection.label(name))].citation.startswith(_OURS)


def reimplemented(selection: Selection) -> frozenset[str]:
    """The algorithms whose names get a mark."""
    return frozenset(
        name for name in selection.featured if selection.is_an_authors and _is_reimplemented(selection, name)
    )


def with_published(
    frame: pd.DataFrame, runs: pd.DataFrame, names: Collection[str], labels: Mapping[str, str]
) -> pd.DataFrame:
    """A table's cells, with the published PR and SR of these algorithms as `printed_pr` and `printed_sr`."""
    if not {*CELL, "pr"} <= set(frame) or (official := at_official_budget(runs)).empty:
        return frame
    keys = frame[CELL].assign(algorithm=[labels.get(name, name) for name in frame["algorithm"]])
    found = keys.merge(published_quotes().values, how="left")
    applies = frame["algorithm"].isin(names) & frame["problem"].isin(official["problem"].unique())
    return frame.assign(**{f"printed_{name}": found[name].where(applies) for name in ("pr", "sr") if name in frame})


def rivals_jobs(runs: pd.DataFrame, selection: Selection, manifests: Sequence[Manifest]) -> Iterator[Job]:
    names = selection.arranged([*selection.shortlist(), *selection.quoted])
    runs = runs[runs["algorithm"].isin(names) & cases_of(runs).isin(selection.wanted)]
    both = _ours_and_published(runs, selection)
    yield partial(_settings_and_sources, runs, selection, names, manifests, both)
    if len(both):
        yield partial(_published, both, [name for name in names if name in set(both["algorithm"])])


def _ours_and_published(runs: pd.DataFrame, selection: Selection) -> pd.DataFrame:
    """Each reimplemented algorithm's `pr` and `published` one, at the nearest accuracy that a paper prints."""
    names = [name for name in selection.shortlist() if _is_reimplemented(selection, name)]
    ours = scores(at_official_budget(runs[runs["algorithm"].isin(names)]))[[*CELL, "pr"]]
    quotes = published_quotes().renamed({label: name for name, label in selection.labels.items()})
    both = ours.merge(quotes.values[[*CELL, "pr", "suspect"]].rename(columns={"pr": "published"}).dropna())
    ratio = both["accuracy"] / selection.accuracy
    distance = ratio.where(ratio >= 1, 1.5 / ratio)  # Of two that are as near, the wider one is taken.
    both = both[distance == distance.groupby(both["algorithm"]).transform("min")]
    return both.assign(source=both["algorithm"].map(quotes.sources))


def _settings_and_sources(
    runs: pd.DataFrame, selection: Selection, names: Sequence[str], manifests: Sequence[Manifest], both: pd.DataFrame
) -> Exhibit:
    entries = {name: entry for manifest in manifests for name, entry in manifest.entries.items()}
    rows: list[dict[str, Any]] = []
    for name in names:
        label, own = selection.label(name), runs[runs["algorithm"] == name]
        row = {"algorithm": name, "label": label, "quoted": name in selection.quoted}
        if selection.quotes and name in selection.quoted:
            rows.append(row | {"results": "Quoted", "source": selection.quotes.sources[name]})
            continue
        settings = settings_of(label) if has_settings(label) else {}
        if name in selection.built_in:
            algorithm = ALGORITHMS[family_of(label)]
            settings = {parameter: default for parameter, default, *_ in describe(algorithm.parameters)} | settings
            kind = "Reimplemented" if _is_reimplemented(selection, name) else "Built in"
            source = f"{algorithm.title}. {algorithm.citation.replace(_OURS, 'The package niching', 1)}"
        elif label in entries or selection.is_official(name):
            kind, source, settings = "Imported entry", entries.get(label, {}).get("credit", ""), {}
        else:
            kind, source = "Own program", family_of(label) if has_settings(label) else label
            settings = {**selection.defaults.get(source, {}), **settings}
        counts = own.groupby(cases_of(own).to_numpy())["run"].nunique()
        rows.append(
            row
            | {
                "results": f"{kind}, {runs_text(counts)}" if len(counts) else kind,
                "settings": ", ".join(f"{parameter}={text}" for parameter, text in settings.items()) or None,
                "source": source or None,
                "published": _published_text(own, label, both[both["algorithm"] == name]),
            }
        )
    frame = pd.DataFrame(rows).dropna(axis=1, how="all")
    marked = [name for name in names if _is_reimplemented(selection, name)]
    sentences = [
        "Where each algorithm's results come from, with its runs per problem.",
        *["A setting of auto depends on the problem."] * any("=auto" in (row.get("settings") or "") for row in rows),
        *[ABOUT_REIMPLEMENTED] * bool(marked),
        *[f"{QUOTED} and italics: not run, but quoted."] * bool(selection.quoted),
    ]
    grid = listing(frame, _FIELDS, reimplemented=marked)
    return Exhibit("study-rivals", "The algorithms, their settings and sources", " ".join(sentences), grid, frame)


def _published_text(runs: pd.DataFrame, label: str, both: pd.DataFrame) -> str | None:
    if len(both):
        where = f"at {accuracy_text(both['accuracy'].iloc[0])} on {counted(len(both), 'problem')}"
        return f"Mean PR {both['published'].mean():.3f} {where}; here {both['pr'].mean():.3f}"
    records = RECORDS.get(suite_of(runs).name)
    if score := records and {name.casefold(): score for name, score in records.overall.items()}.get(label):
        return f"Score {score:.3f} on the whole suite"
    return None


def _published(both: pd.DataFrame, names: Sequence[str]) -> Exhibit:
    by_name = {name: own.set_index("problem") for name, own in both.groupby("algorithm")}
    columns = [
        Column(f"{name} at {accuracy_text(by_name[name]['accuracy'].iloc[0])}", ("Here", "Printed"), algorithm=name)
        for name in names
    ]

    def pair(values: pd.Series) -> list[Cell]:
        return [Cell(show(values["pr"], ".3f")), Cell(show(values["published"], ".3f"), quoted=True)]

    problems = list(in_order(both["problem"]))
    values = [by_name[name].reindex(problems)[["pr", "published"]] for name in names]
    body = [[[Cell(case_text(problem))], *(pair(each.loc[problem]) for each in values)] for problem in problems]
    footer = [[[Cell("Mean")], *(pair(each.mean()) for each in values)]]
    sources = "; ".join(f"{name} from {by_name[name]['source'].iloc[0]}" for name in names)
    text = f"Peak ratio in our runs, and as printed ({sources}). Printed values are model-transcribed. No test."
    if suspect := both["suspect"].sum():
        text += f" They stay as printed, including {suspect} that we suspect of error."
    grid = Grid([Column("Problem", words=True), *columns], body, footer)
    return Exhibit("study-published", "Reimplemented algorithms beside their published values", text, grid, both)

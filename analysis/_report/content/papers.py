"""The report's sections on each paper."""

from functools import partial

import pandas as pd

from analysis._compare.frames import rows_of
from analysis._compare.wording import USUAL_ACCURACY, accuracy_text
from analysis._replication.declarations import Paper, Picture
from analysis._replication.papers import PAPERS, STUDIES, not_implemented
from analysis._report.content.exhibits import Exhibit, Job, Section, stem
from analysis._report.content.layouts import Layout
from analysis._report.content.populations import populations
from analysis._report.content.tables import table_exhibit, table_jobs
from niching._internal import family_of

_USUAL = f"at accuracy {accuracy_text(USUAL_ACCURACY)}"


def papers_in(official: pd.DataFrame) -> list[Paper]:
    """The papers whose own algorithm was run, at its defaults or as one of their variants."""
    labels = set(official["algorithm"].unique())
    return [
        paper
        for paper in PAPERS.values()
        if any(label in labels and family_of(label) in paper.families for label in paper.labels)
    ]


def picture_jobs(official: pd.DataFrame, paper: Paper) -> list[Job]:
    return [partial(_picture, official, paper, picture) for picture in paper.pictures]


def paper_section(official: pd.DataFrame, paper: Paper, judged: pd.DataFrame, pictures: list[Job]) -> Section:
    own = judged[judged["paper"] == paper.key]
    tones = own["verdict"].mask(own["suspect"], "suspect")
    keys = rows_of(own, ["label", "problem", "accuracy", "metric", "printed"])
    verdicts = dict(zip(keys, tones.tolist(), strict=True))
    runs = official[official["algorithm"].isin(paper.labels)]
    main, supplement = ([table for table in paper.tables if table.supplement == flag] for flag in (False, True))
    jobs: list[Job] = [
        *(job for table in main for job in table_jobs(runs, Layout(table, paper, verdicts))),
        *pictures,
        *(partial(table_exhibit, runs, Layout(table, paper, verdicts)) for table in supplement),
    ]
    paragraphs = [f"{paper.citation}. The paper states {paper.runs} runs."]
    if gap := coverage_gap(official, paper):
        paragraphs.append(gap)
    if quoted := not_implemented(paper):
        paragraphs.append(f"Not implemented, so only ever quoted: {', '.join(quoted)}.")
    return Section(paper.key, f"{paper.name} paper", paragraphs, jobs)


def coverage_gap(official: pd.DataFrame, paper: Paper) -> str:
    """What a paper's tables still lack, and how to get it. Empty if nothing."""
    wanted = {(label, problem) for label, problems in STUDIES[paper.key].items() for problem in problems}
    missing = wanted - set(official[["algorithm", "problem"]].drop_duplicates().itertuples(index=False, name=None))
    if not missing:
        return ""
    return (
        f"{len(missing)} of the {len(wanted)} pairs of algorithm and problem in the {paper.name} paper's tables have "
        f"no runs here. The study '{paper.key}' runs them."
    )


def _picture(runs: pd.DataFrame, paper: Paper, picture: Picture) -> Exhibit:
    chart = populations(runs, paper, picture)
    text = f"The first stored run, replayed from its seed, and the optima held {_USUAL}. Darker ground is higher."
    text = text if chart else "Not drawn: there is no run on these problems by the installed revision to replay."
    title = f"{paper.name} Figure {picture.number}: {picture.title}"
    return Exhibit(stem(paper.key, "figure", picture.number), title, text, chart=chart, folded=not chart)

"""Which runs may be read together. Rows here also have the number of their `source`, and their `file`."""

from pathlib import Path
from typing import TYPE_CHECKING

from analysis._store.manifest import Manifest
from analysis._store.schema import IMPORTED
from niching import InputError

if TYPE_CHECKING:
    from pandas import DataFrame

_PAIRING = ["algorithm", "problem", "dimension"]
_RUN = [*_PAIRING, "run"]
ROW = [*_RUN, "accuracy"]


def give_way(rows: "DataFrame", references: list[int]) -> tuple["DataFrame", list[str]]:
    """Drop the reference's runs that clash with a user's own, and say which."""
    is_shipped = rows["source"].isin(references)
    if is_shipped.all() or not is_shipped.any():
        return rows, []
    own, notes = rows[~is_shipped], []

    revisions = _differing(own, rows[is_shipped], ["family"], "revision")
    for family, yours, ours in revisions.drop_duplicates("family").itertuples(index=False):
        notes.append(
            f"Your runs of {family} are of revision {yours}, and the reference's of revision {ours}. Yours are used, "
            f"and all of the reference's runs of {family} are left out."
        )
    rows = rows[~(is_shipped & rows["family"].isin(revisions["family"]))]

    is_shipped = rows["source"].isin(references)
    reseeded = _differing(own, rows[is_shipped], _RUN, "seed")[_PAIRING].drop_duplicates()
    for algorithm in reseeded["algorithm"].unique():
        notes.append(
            f"Your runs of {algorithm} have another study seed than the reference's. On the problems that you ran, "
            "yours are used in their place."
        )
    return rows[~(is_shipped & rows.set_index(_PAIRING).index.isin(reseeded.set_index(_PAIRING).index))], notes


def _differing(own: "DataFrame", shipped: "DataFrame", keys: list[str], column: str) -> "DataFrame":
    shipped = shipped[shipped["family"].isin(own["family"].unique())]
    both = own[[*keys, column]].drop_duplicates().merge(shipped[[*keys, column]].drop_duplicates(), on=keys)
    return both[both[f"{column}_x"] != both[f"{column}_y"]]


def refuse_mixtures(rows: "DataFrame", folders: list[Path], manifests: list[Manifest]) -> None:
    _refuse(_by_what_is_used(rows, manifests), ["family"], "revision", "revisions of {family}")
    _refuse(rows, ["problem"], "problem_revision", "revisions of problem {problem}")
    _refuse(rows, ["problem", "dimension"], "budget", "budgets for problem {problem}")
    _refuse(rows, _RUN, "seed", "seeds for run {run} of {algorithm} on problem {problem}")
    _refuse_namesakes(rows[rows["revision"] == IMPORTED], folders, manifests)


def _by_what_is_used(rows: "DataFrame", manifests: list[Manifest]) -> "DataFrame":
    """Earlier releases hashed a user's whole files. A manifest says which such revisions are of the same code."""
    kinds = rows[["family", "revision", "file"]].drop_duplicates(["family", "revision"])
    uses = {
        (family, alias): about["uses"]
        for manifest in manifests
        for family, about in manifest.algorithms.items()
        for alias in about.get("aliases", ())
    }
    return kinds.assign(
        revision=[uses.get(each, each[1]) for each in zip(kinds["family"], kinds["revision"], strict=True)]
    )


def _refuse(rows: "DataFrame", keys: list[str], column: str, subject: str) -> None:
    kinds = rows[[*keys, column, "file"]].drop_duplicates([*keys, column])
    mixed = kinds[kinds.duplicated(keys, keep=False)].sort_values(keys, kind="stable")
    if len(mixed):
        one, other = mixed.head(2).to_dict("records")
        raise InputError(
            f"cannot pool different {subject.format(**one)}: {one[column]} in {one['file']} and {other[column]} in "
            f"{other['file']}; read the folders one at a time, or run one study again to match the other"
        )


def _refuse_namesakes(imported: "DataFrame", folders: list[Path], manifests: list[Manifest]) -> None:
    """Two entries under one name differ in their digests or, since format 1 has none, in their rows."""
    for name, rows in imported.groupby("algorithm"):
        sources = rows["source"].unique()
        digests = {manifests[source].entries.get(name, {}).get("digest") for source in sources} - {None}
        if len(digests) > 1 or rows.drop_duplicates([*ROW, "found", "reported", "evaluations"]).duplicated(ROW).any():
            places = " and ".join(str(folders[source]) for source in sources)
            raise InputError(f"{places} hold different entries called {name}: import one of them under another --name")

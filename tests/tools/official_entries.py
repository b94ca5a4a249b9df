"""For maintainers: score the competitions' own entries, and put their runs in the reference without any point.

python -m tests.tools.official_entries DIR    DIR holds the zips named in ENTRIES, at any depth
"""

import argparse
import tempfile
from pathlib import Path
from typing import NamedTuple

from analysis._store import locate
from analysis._store.imported import OFFICIAL
from driver._cli import BAD_INPUT
from driver._entries.reading import score_entry
from driver._entries.storing import store_results
from niching import InputError
from niching._problems.registry import SUITES
from tests.tools.reference import add

_ORGANISERS = "the organisers' repository mikeagn/CEC2013 (M. G. Epitropakis, X. Li and A. Engelbrecht)"
_RS_CMSA_AUTHORS = "Ahrari, Elsayed, Sarker and Essam"


class Entry(NamedTuple):
    name: str
    file: str
    authors: str
    competition: str
    suite: str = "cec2013"
    source: str = _ORGANISERS

    @property
    def label(self) -> str:
        return OFFICIAL + self.name

    @property
    def credit(self) -> str:
        return f"The entry of {self.authors} to the competition of {self.competition}, from {self.source}."


ENTRIES = (
    Entry("RS-CMSA-ESII-CEC2020", "RS-CMSA-ESII-WCCI.zip", _RS_CMSA_AUTHORS, "CEC 2020"),
    Entry("RS-CMSA-ESII-GECCO2020", "RS-CMSA-ESII.zip", _RS_CMSA_AUTHORS, "GECCO 2020"),
    Entry("HillVallEA19", "HillVallEA19.zip", "Maree, Alderliesten and Bosman", "GECCO 2019"),
    Entry("GaMeDE", "GaMeDE.zip", "Laszczyk and Myszkowski", "GECCO 2020"),
    Entry("ANBNWI-DE", "ANBNWI-DE.zip", "Li, Li, Yu, Takagi and Tan", "GECCO 2019"),
    Entry("CMSA-ES-DIPS", "CMSA-ES-DIPS.zip", "Pan", "GECCO 2020"),
    Entry("CMSA-ES", "CMSA-ES.zip", "Wu", "GECCO 2020"),
    Entry("NEA2+", "nea2+.zip", "Preuss", "2016"),
    Entry(
        "S-CARD-CMSA",
        "S-CARD-CMSA-cec2026.zip",
        "Chauhan",
        "CEC 2026",
        "cec2026",
        "the repository ChauhanDikshit/S-CARD-CMSA-IEEE-CEC-2026-MMO-Competition",
    ),
)


def store(entry: Entry, path: Path, out: Path) -> None:
    suite = SUITES[entry.suite]
    store_results(out, entry.label, score_entry(path, suite).results, suite, credit=entry.credit)


def ship(folder: Path) -> None:
    """All entries are scored before the reference changes."""
    with tempfile.TemporaryDirectory() as work:
        for entry in ENTRIES:
            if not (path := next(folder.rglob(entry.file), None)):
                raise InputError(f"{folder} has no {entry.file}. {entry.credit}")
            store(entry, path, Path(work, entry.suite))
        for scored in Path(work).iterdir():
            add(scored, locate("reference", scored.name))


def main() -> None:
    parser = argparse.ArgumentParser(
        prog="python -m tests.tools.official_entries",
        description=__doc__,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("folder", type=Path, metavar="DIR")
    try:
        ship(parser.parse_args().folder)
    except InputError as error:
        parser.exit(BAD_INPUT, f"{error}\n")
    print(f"The reference holds {', '.join(entry.label for entry in ENTRIES)}.")


if __name__ == "__main__":
    main()

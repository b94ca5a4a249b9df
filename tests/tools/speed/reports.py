"""`niching report`, in this checkout and in the one that `--against` names."""

import tempfile
import time
from pathlib import Path

from tests.tools.speed.checkouts import _COMMAND, _checkouts, _output
from tests.tools.speed.measuring import against, header, row

TARGETS = {"quick": 4, "reference": 3}


def _timed(checkout, source, *flags):
    """The seconds, and the exhibits that have files."""
    with tempfile.TemporaryDirectory() as out:
        started = time.perf_counter()
        _output(checkout, None, _COMMAND, "report", source, "--out", out, *flags)
        return time.perf_counter() - started, {path.stem for path in Path(out).glob("*/*")}


def report(options):
    """`niching report` on `quick` and on `reference`, by the clock and on all cores, which must be otherwise idle.

    The other checkout runs `quick`, since it may not read a later format. This one has a curve and a table for each
    accuracy, so it is timed again with `--accuracy 1e-4`, which gives it the exhibits of commit b190613.
    """
    ours, *others = checkouts = _checkouts(options)
    header("study", "checkout", "exhibits", "seconds", "ratio", "target")
    with tempfile.TemporaryDirectory() as scratch:
        quick = str(options.quick or Path(scratch) / "quick")
        if not options.quick:
            _output(checkouts[-1], None, _COMMAND, "run", "quick", "--out", quick)
            for checkout in checkouts:  # This compiles what the pictures replay.
                _timed(checkout, "reference")
        for name, source in {"quick": quick, "reference": "reference"}.items():
            before = [_timed(other, source) for other in others]
            for seconds, exhibits in before:
                row(name, "the other", len(exhibits), f"{seconds:.1f}", "", "")
            for flags in ((), ("--accuracy", "1e-4")):
                seconds, exhibits = _timed(ours, source, *flags)
                verdict = against(before[0][0] / seconds, TARGETS[name]) if before else ("", "")
                row(name, " ".join(["this", *flags]), len(exhibits), f"{seconds:.1f}", *verdict)

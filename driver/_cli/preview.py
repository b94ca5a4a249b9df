"""What `niching run --dry-run` prints."""

import sys

from analysis._internal.wording import counted
from driver._cli.table import print_table, table_text
from driver._study.definition import Study
from driver._study.problems import format_problems
from driver._study.schedule import guess_seconds


def preview(study: Study) -> None:
    """Standard output gets only the table, since programs may read it."""
    rows = [(each.label, format_problems(keys), len(keys) * study.runs) for each, keys in study.problems.items()]
    least, *_, most = sorted(list(map(study.budget_of, study.keys)) * 2)
    budget = f"{least:,} evaluations per run" if least == most else f"{least:,} to {most:,} evaluations per run"
    seconds = study.runs * sum(guess_seconds(study, each, key) for each, keys in study.problems.items() for key in keys)
    facts = [
        ("suite", study.suite.name),
        ("seed", str(study.seed)),
        ("budget", budget if study.budget else f"{budget} (each problem's own)"),
        ("estimated time", f"about {_duration(seconds)} on one core, not counting compiling"),
    ]
    print_table([("algorithm", "problems", "runs"), *rows, ("total", "", study.size)])
    sys.stdout.flush()
    print(f"\n{table_text(facts)}", file=sys.stderr)


def _duration(seconds: float) -> str:
    for unit, length in (("day", 86_400), ("hour", 3600), ("minute", 60)):
        if seconds >= 2 * length:
            return counted(round(seconds / length), unit)
    return counted(max(round(seconds), 1), "second")

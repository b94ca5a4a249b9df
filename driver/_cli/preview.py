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
    facts = [
        ("suite", study.suite.name),
        ("seed", str(study.seed)),
        ("budget", budget if study.budget else f"{budget} (each problem's own)"),
        ("estimated time", _estimate(study)),
    ]
    print_table([("algorithm", "problems", "runs"), *rows, ("total", "", study.size)])
    sys.stdout.flush()
    print(f"\n{table_text(facts)}", file=sys.stderr)


def _estimate(study: Study) -> str:
    """The built-in algorithms' costs were measured. A user's may be a hundred times any guess."""
    ours = [(each, key) for each, keys in study.problems.items() if not each.code for key in keys]
    unknown = "unknown for your own algorithms; time one run with `niching.run`, or a study with --runs 1"
    if not ours:
        return unknown
    seconds = study.runs * sum(guess_seconds(study, *pairing) for pairing in ours)
    estimate = f"about {_duration(seconds)} on one core, not counting compiling"
    has_users = any(each.code for each in study.problems)
    return f"{estimate}, for the built-in algorithms; {unknown}" if has_users else estimate


def _duration(seconds: float) -> str:
    for unit, length in (("day", 86_400), ("hour", 3600), ("minute", 60)):
        if seconds >= 2 * length:
            return counted(round(seconds / length), unit)
    return counted(max(round(seconds), 1), "second")

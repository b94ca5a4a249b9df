"""The `niching` command: one module for each subcommand."""

import argparse
import os
import signal
import sys
from contextlib import suppress
from decimal import Decimal
from importlib import import_module
from importlib.metadata import version
from typing import Any, NoReturn

from driver._signals import uninterrupted

# Each module has `add_arguments(parser)` and `main(arguments) -> exit code`. Only the one in use is imported.
COMMANDS = {
    "run": ("driver._cli.run", "run a study, or finish one that was interrupted"),
    "tune": ("driver._cli.tune", "search for an algorithm's best settings, on fresh instances"),
    "status": ("driver._cli.status", "count a folder's done, failed and missing runs"),
    "report": ("driver._cli.report", "write tables, tests and figures from results"),
    "list": ("driver._cli.listing", "show the algorithms, problems and bundled studies"),
    "import": ("driver._cli.import_entry", "score a competition entry, and store it as runs"),
    "export": ("driver._cli.export", "write an algorithm's runs as a competition entry"),
    "solve": ("driver._cli.solve", "find the optima of your own function"),
}
BAD_INPUT = 2
INTERRUPTED = 130
BROKEN_PIPE = 141
_MOST_DIGITS = 100  # so that 1e999999999 is not spelt out


def _whole_number(text: str) -> int:
    """As `int`, but `1e6` and `2.5e4` count too, as they do in a study file."""
    with suppress(ArithmeticError):
        number = Decimal(text)
        if number.adjusted() < _MOST_DIGITS and number == number.to_integral_value():
            return int(number)
    return int(text)


class _Parser(argparse.ArgumentParser):
    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        self.register("type", int, _whole_number)

    def error(self, message: str) -> NoReturn:
        self.exit(BAD_INPUT, f"{self.prog}: {message} (see `{self.prog} --help`)\n")


def _parse(words: list[str]) -> argparse.Namespace:
    parser = _Parser(
        prog="niching",
        description="Run, compare and use niching algorithms, which find all the optima of a function.",
        epilog="Exit codes: 0 all done, 1 some runs failed, 2 bad input, 130 interrupted.",
    )
    parser.add_argument("--version", action="version", version=f"niching {version('niching')}")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    for name, (module_name, summary) in COMMANDS.items():
        command = commands.add_parser(name, help=summary, description=summary, allow_abbrev=False)
        if words[:1] == [name]:
            with uninterrupted():
                module = import_module(module_name)
            module.add_arguments(command)
            command.set_defaults(main=module.main)
    return parser.parse_args(words or ["--help"])


def _run_command(words: list[str]) -> int:
    arguments = _parse(words)
    from niching import InputError

    try:
        return arguments.main(arguments)
    except InputError as error:
        print(f"niching: {error}", file=sys.stderr)
        return BAD_INPUT


def main(words: list[str] | None = None) -> int:
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        code = _run_command(sys.argv[1:] if words is None else words)
        sys.stdout.flush()
    except KeyboardInterrupt as interrupt:
        print("niching: interrupted.", *getattr(interrupt, "__notes__", ()), file=sys.stderr)
        return INTERRUPTED
    except BrokenPipeError:
        # As in `niching list | head`. Python flushes once more on exit, and must not fail again.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return BROKEN_PIPE
    return code

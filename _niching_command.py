"""Starts the `niching` command. It lies outside `driver`, which a user's file on PYTHONPATH may hide."""

import sys
from importlib.util import find_spec
from pathlib import Path


def main() -> int:
    for package in ("driver", "analysis"):
        # Importing `niching` takes a moment, so only if the package is not the one beside this file.
        if getattr(find_spec(package), "origin", None) != str(Path(__file__).with_name(package) / "__init__.py"):
            from niching._internal import hiding_message

            if message := hiding_message(package):
                print(f"niching: {message}, or take its folder off PYTHONPATH", file=sys.stderr)
                return 2

    from driver import _cli

    return _cli.main()

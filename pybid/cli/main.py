"""Parses the command line, and turns errors and warnings into plain messages."""

import argparse
import os
import sys
import warnings
from collections.abc import Sequence
from functools import partial

from pybid.cli import backtest, check, clear, importing, incentives, julia, optimize, scenarios, score, sweep
from pybid.cli.arguments import INTERRUPTED, Parser
from pybid.errors import InputError, PybidError, PybidWarning
from pybid.files.memory import within_memory
from pybid.files.versioned import pybid_version

COMMANDS = (optimize, clear, score, incentives, sweep, backtest, check, importing, scenarios, julia)


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command. The exit code is 0, 1 for a failed solve, 2 for bad input, or 130 after Ctrl-C."""
    options = _parser().parse_args(arguments)
    try:
        with warnings.catch_warnings(), within_memory():
            warnings.simplefilter("always", PybidWarning)
            warnings.showwarning = partial(_show_warning, set())
            code: int = options.run(options)
        sys.stdout.flush()
        return code
    except PybidError as error:
        print(f"pybid: error: {error}", file=sys.stderr)
        return 2 if isinstance(error, InputError) else 1
    except KeyboardInterrupt as stop:
        print(f"pybid: interrupted. {str(stop) or 'Nothing was written.'}", file=sys.stderr)
        return INTERRUPTED
    except BrokenPipeError:
        # The reader, such as `head`, has gone. Python would fail again on flushing at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1


def _parser() -> argparse.ArgumentParser:
    parser = Parser(
        prog="pybid",
        description="Day-ahead bids for wind and solar that minimise the expected cost of both markets.",
    )
    parser.add_argument("--version", action="version", version=f"pybid {pybid_version()}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for command in COMMANDS:
        command.register(commands)
    return parser


def _show_warning(shown: set[str], message: Warning | str, *details: object, **named: object) -> None:
    """Once each, since a backtest meets the same thing on every day."""
    if str(message) not in shown:
        shown.add(str(message))
        print(f"pybid: warning: {message}", file=sys.stderr)

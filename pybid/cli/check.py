"""`pybid check`."""

import argparse

from pybid.case.case import describe
from pybid.cli import arguments


def register(commands: arguments.Commands) -> None:
    summary = "validate and summarise a case without solving it"
    parser = commands.add_parser("check", help=summary, description=summary)
    arguments.add_case(parser)
    parser.set_defaults(run=run)


def run(options: argparse.Namespace) -> int:
    print(describe(arguments.load_case(options)[0]))
    return 0

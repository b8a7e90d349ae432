"""`pybid clear`."""

import argparse

from pybid.api.clearing import clear_markets
from pybid.case.bids import bid_arrays, bid_table
from pybid.cli import arguments


def register(commands: arguments.Commands) -> None:
    summary = "clear both markets on given bids, or on the mean forecast"
    parser = commands.add_parser("clear", help=summary, description=summary)
    arguments.add_case(parser)
    parser.add_argument("--bids", metavar="BIDS.csv", help="default: every plant offers its mean output at 0")
    arguments.add_solving(parser)
    parser.set_defaults(run=run)


def run(options: argparse.Namespace) -> int:
    case, other_periods = arguments.load_case(options)
    arguments.check_result_folder(options, options.bids)
    bids = None
    if options.bids is not None:
        bids = bid_table(case, *bid_arrays(case, options.bids, other_periods=other_periods))
    arguments.report(clear_markets(case, bids, engine=options.engine, workers=options.workers), options)
    return 0

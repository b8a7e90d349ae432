"""`pybid clear`."""

import argparse

from pybid.api.clearing import COMMITMENT_GAP, COMMITMENTS, clear_markets
from pybid.case.bids import bid_arrays, bid_table
from pybid.cli import arguments, saving


def register(commands: arguments.Commands) -> None:
    summary = "clear both markets on given bids, or on the mean forecast"
    parser = commands.add_parser("clear", help=summary, description=summary)
    arguments.add_case(parser)
    parser.add_argument(
        "--bids",
        metavar="BIDS.csv",
        help="the bids to clear, such as a result's bids.csv; default: every plant's mean output at 0",
    )
    parser.add_argument(
        "--commitment",
        choices=COMMITMENTS,
        default="relaxed",
        help="binary commits whole units; default: relaxed",
    )
    parser.add_argument(
        "--commitment-gap",
        type=float,
        default=COMMITMENT_GAP,
        metavar="G",
        help="with binary, stop each market within this share of its optimum; default: %(default)s",
    )
    arguments.add_solving(parser)
    saving.add_report(parser)
    parser.set_defaults(run=run)


def run(options: argparse.Namespace) -> int:
    case, other_periods = arguments.load_case(options)
    saving.check_result_folder(options, options.bids)
    bids = None
    if options.bids is not None:
        bids = bid_table(case, *bid_arrays(case, options.bids, other_periods=other_periods))
    outcome = clear_markets(
        case,
        bids,
        commitment=options.commitment,
        commitment_gap=options.commitment_gap,
        engine=options.engine,
        workers=options.workers,
    )
    saving.save_result(outcome, options)
    return 0

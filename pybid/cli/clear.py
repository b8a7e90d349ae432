"""`pybid clear`."""

import argparse

from pybid.api.clearing import clear_markets
from pybid.api.given_bids import read_offers
from pybid.case.arrays import to_market_data
from pybid.cli import arguments, batching, saving
from pybid.results.labelling import bid_fields


def register(commands: arguments.Commands) -> None:
    summary = "clear both markets on given bids, or on the mean forecast"
    parser = commands.add_parser("clear", help=summary, description=summary)
    arguments.add_case(parser)
    parser.add_argument(
        "--bids",
        metavar="FILE|DIR",
        help="a file of the plants' bids, a folder of such files, or a result's folder with all its bids; "
        "default: the mean output at 0",
    )
    arguments.add_commitment(parser, "commits whole units")
    arguments.add_lookahead(parser)
    arguments.add_solving(parser)
    saving.add_report(parser)
    parser.set_defaults(run=run)


def run(options: argparse.Namespace) -> int:
    case, other_periods = arguments.load_case(options)
    saving.check_result_folder(options, options.bids)
    data = to_market_data(case)
    offers = read_offers(case, data, options.bids, other_periods=other_periods)
    given = bid_fields(case, data, offers.prices, offers.quantities)
    with batching.executor(options) as executor:
        outcome = clear_markets(
            case,
            given["bids"],
            **given["device_bids"],
            commitment=options.commitment,
            commitment_gap=options.commitment_gap,
            real_time_lookahead=options.real_time_lookahead,
            engine=options.engine,
            workers=options.workers,
            executor=executor,
        )
    saving.save_result(outcome, options)
    return 0

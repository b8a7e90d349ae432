"""`pybid optimize`."""

import argparse

from pybid.api.optimizing import optimize_bids
from pybid.case.bids import AUTO, bid_table, price_array
from pybid.cli import arguments, batching, bidding, saving


def register(commands: arguments.Commands) -> None:
    summary = "find the bids that minimise the expected cost of both markets"
    parser = commands.add_parser("optimize", help=summary, description=summary)
    arguments.add_case(parser)
    add = parser.add_argument
    add(
        "--prices",
        default="0",
        metavar="0,2,22",
        help="each segment's price, auto for six from the supply curve, or a CSV file (default: 0)",
    )
    bidding.add_method(parser)
    bidding.add_bidding(parser)
    add("--validate", action="store_true", help="allow for days worse than any scenario, and cross-validate")
    arguments.add_commitment(parser, "polishes the bids on whole units, and gives their cost there")
    add("--whole", action="store_true", help="solve the McCormick LP in one piece, as the paper does")
    add("--time-limit", type=float, metavar="S", help="return the best bids found within S seconds")
    add("--tolerance", type=float, metavar="GAP", help="stop at this gap to the lower bound, such as 0.02")
    bidding.add_windows(parser)
    add(
        "--quantity-scale",
        type=_scale,
        default=1.0,
        metavar="X",
        help="scale the McCormick box's quantities; auto tries several scales and keeps the cheapest bids",
    )
    add("--rent-scale", type=float, default=1.0, metavar="X", help="scale the McCormick box's rents")
    arguments.add_solving(parser)
    saving.add_report(parser)
    parser.set_defaults(run=run)


def run(options: argparse.Namespace) -> int:
    case, other_periods = arguments.load_case(options)
    saving.check_result_folder(options, options.prices, bidding.cap_file(options))
    prices = price_array(case, arguments.read_prices(options.prices), other_periods=other_periods)
    with batching.executor(options) as executor:
        result = optimize_bids(
            case,
            bid_table(case, prices, prices).drop(columns="quantity") if len(case.renewables) else 0.0,
            method=options.method,
            validate=options.validate,
            commitment=options.commitment,
            commitment_gap=options.commitment_gap,
            engine=options.engine,
            decompose=not options.whole,
            time_limit=options.time_limit,
            tolerance=options.tolerance,
            window=options.window,
            lookahead=options.lookahead,
            quantity_scale=options.quantity_scale,
            rent_scale=options.rent_scale,
            workers=options.workers,
            executor=executor,
            **bidding.chosen_for(options, case, other_periods),
        )
    saving.save_result(result, options)
    return arguments.INTERRUPTED if result.status == "interrupted" else 0


def _scale(text: str) -> float | str:
    try:
        return AUTO if text.casefold() == AUTO else float(text)
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is neither a number nor auto.") from None

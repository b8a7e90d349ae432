"""`pybid sweep`."""

import argparse

from pybid.analysis.sweep import sweep_prices
from pybid.cli import arguments, batching, bidding, saving
from pybid.errors import InputError
from pybid.files.ownership import Kind
from pybid.files.versioned import json_text, own_json

FORMAT = 1
TABLE, MANIFEST = "sweep.csv", "sweep.json"
SAVED_SWEEP = Kind(
    "sweep", lambda folder: [TABLE, MANIFEST] if own_json(folder / MANIFEST, FORMAT, {"method": str}) else []
)
SHOWN = ["cost", "state_cost", "scheduled", "day_ahead_price", "real_time_price", "renewable_profit"]


def register(commands: arguments.Commands) -> None:
    summary = "clear optimised and myopic single-segment bids at each of several prices"
    parser = commands.add_parser("sweep", help=summary, description=summary)
    arguments.add_case(parser)
    parser.add_argument(
        "--prices", metavar="0,10,20", help="default: even steps from 0 to where nothing clears"
    )
    bidding.add_method(parser)
    bidding.add_bidding(parser)
    batching.add_batch(parser)
    arguments.add_output(parser, f"save {TABLE} here")
    saving.add_report(parser)
    parser.set_defaults(run=run)


def run(options: argparse.Namespace) -> int:
    (case, other_periods), prices = arguments.load_case(options), None
    if options.prices is not None and (prices := arguments.numbers(options.prices)) is None:
        raise InputError(f"--prices: {options.prices!r} is not a list of numbers, such as 0,10,20.")
    saving.check_folder(options, SAVED_SWEEP, [TABLE, MANIFEST], options.case, bidding.cap_file(options))
    saving.check_report(options)
    with batching.executor(options) as executor:
        table = sweep_prices(
            case,
            prices,
            method=options.method,
            engine=options.engine,
            executor=executor,
            workers=options.workers,
            **bidding.chosen_for(options, case, other_periods),
        )
    print(table.filter(SHOWN).to_string(float_format="{:z,.2f}".format, na_rep=""))
    if options.out is not None:
        manifest = json_text(
            {"format": FORMAT, "method": options.method, **bidding.chosen(options)}, indent=2
        )
        SAVED_SWEEP.save(options.out, {TABLE: table, MANIFEST: manifest}, overwrite=options.overwrite)
        print(f"Saved in {options.out}")
    saving.save_report(table, options, options.overwrite)
    return int(table["cost"].isna().any())

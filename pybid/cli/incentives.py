"""`pybid incentives`."""

import argparse

from pybid.analysis.incentive_result import FILES, NO_PROOF, SAVED_INCENTIVES
from pybid.analysis.incentives import STEP, incentives
from pybid.cli import arguments, batching, saving
from pybid.files.text import counted
from pybid.results.reading import read_result

FIRST_ROWS = 12
SHOWN = ["myopic_profit", "benchmark_profit", "best_profit", "added_cost", "payment", "charge"]


def register(commands: arguments.Commands) -> None:
    summary = "search each owner's most profitable bids, and price a payment and a charge against departing"
    parser = commands.add_parser("incentives", help=summary, description=summary, epilog=NO_PROOF)
    add = parser.add_argument
    add("result", metavar="RESULT", help="the benchmark: a folder from `pybid optimize --out`")
    add(
        "--owners",
        metavar="FILE",
        help="a CSV file with the columns renewable and owner; default: each plant is its own owner",
    )
    add("--only", action="append", metavar="OWNER", help="search just this owner's reply; may be repeated")
    add(
        "--charge",
        type=float,
        metavar="PRICE",
        help="check this charge per MWh for all owners; default: find the least one for each",
    )
    add(
        "--quantity-step",
        type=float,
        default=STEP,
        metavar="MW",
        help=f"replies depart from the benchmark in such steps; default: {STEP}",
    )
    add("--thorough", action="store_true", help="search about four times as long")
    batching.add_batch(parser)
    arguments.add_output(parser, "save the tables of owners, replies, charges and parties here")
    saving.add_report(parser)
    parser.set_defaults(run=run)


def run(options: argparse.Namespace) -> int:
    benchmark = read_result(options.result)
    saving.check_folder(options, SAVED_INCENTIVES, FILES, options.result, options.owners)
    saving.check_report(options)
    with batching.executor(options) as executor:
        found = incentives(
            benchmark,
            options.owners,
            only=options.only,
            charge=options.charge,
            quantity_step=options.quantity_step,
            thorough=options.thorough,
            engine=options.engine,
            executor=executor,
            workers=options.workers,
        )
    ranked = found.owners.sort_values("payment", ascending=False, kind="stable")
    print(found, ranked[SHOWN].head(FIRST_ROWS).to_string(float_format="{:z,.2f}".format), sep="\n\n")
    if len(ranked) > FIRST_ROWS:
        print(f"Not shown: {counted(len(ranked) - FIRST_ROWS, 'more owner')}. --out and --report list them.")
    if len(ranked) == 1:
        print("", found.replies.drop(columns="owner").to_string(float_format="{:z,.2f}".format), sep="\n")
    if options.out is not None:
        found.write(options.out, overwrite=options.overwrite)
        print(f"Saved in {options.out}")
    saving.save_report(found, options, options.overwrite)
    return 0

"""`pybid backtest`."""

import argparse
import sys
from collections.abc import Iterator
from datetime import date, timedelta

from pybid.api.clearing import COMMITMENTS
from pybid.backtesting.day import STRATEGIES
from pybid.backtesting.folder import own_days
from pybid.backtesting.running import backtest
from pybid.case import Case
from pybid.cli import arguments, batching, bidding, histories, saving
from pybid.errors import InputError
from pybid.importers import import_rts_gmlc
from pybid.scenarios import History
from pybid.scenarios.history import read_day

RTS_GMLC = "rts-gmlc"


def register(commands: arguments.Commands) -> None:
    summary = "replay past days: bid from earlier history, and clear on what really happened"
    parser = commands.add_parser("backtest", help=summary, description=summary)
    add = parser.add_argument
    add("case", metavar="CASE", help=f"a case's folder or workbook; or {RTS_GMLC}, which has its own history")
    add(
        "--detailed",
        action="store_true",
        help=f"give {RTS_GMLC} its cost curves, minimum times, DC line and each day's reserves",
    )
    histories.add_history(parser)
    add("--days", required=True, metavar="FIRST:LAST", help="such as 2020-02-01:2020-02-29, both included")
    add("--every", type=int, default=1, metavar="N", help="take every Nth of those days")
    add("--periods", type=arguments.span, metavar="A:B", help="periods A to B-1 of each day, counted from 0")
    add(
        "--strategies",
        default=",".join(STRATEGIES),
        metavar="LIST",
        help="the ways of bidding to compare (default: %(default)s)",
    )
    add("--prices", default="0", metavar="0,2,22", help="each segment's price, or auto (default: 0)")
    add("--commitment", choices=COMMITMENTS, default="relaxed", help="binary clears the bids on whole units")
    bidding.add_bidding(parser, cap_tables=False)
    histories.add_drawing(parser)
    batching.add_batch(parser)
    arguments.add_output(parser, "save each day here as it finishes; a rerun resumes")
    saving.add_report(parser)
    parser.set_defaults(run=run)


def run(options: argparse.Namespace) -> int:
    days, prices = _days(options.days, options.every), arguments.read_prices(options.prices)
    replace_report = saving.check_report(options, resumable=options.out is not None)
    case, history = _inputs(options)
    try:
        with batching.executor(options) as executor:
            result = backtest(
                case,
                history,
                days,
                strategies=[name.strip() for name in options.strategies.split(",")],
                prices=prices,
                periods=options.periods,
                commitment=options.commitment,
                engine=options.engine,
                folder=options.out,
                overwrite=options.overwrite,
                executor=executor,
                workers=options.workers,
                **bidding.chosen(options),
                **histories.drawing(options),
            )
    except KeyboardInterrupt:
        if options.out is None:
            raise
        if options.overwrite:
            state = f"If a day had finished, it replaced what was in {options.out}; without --overwrite,"
        else:
            state = f"The finished days are in {options.out};"
        print(f"pybid: interrupted. {state} a rerun resumes.", file=sys.stderr)
        return arguments.INTERRUPTED
    if options.out is not None and options.overwrite and result.days.empty and own_days(options.out):
        print(result)  # The earlier backtest was kept, and so is its report.
        return 1
    print(result if options.out is None else f"{result}\nSaved in {options.out}")
    saving.save_report(result, options, replace_report)
    return int(len(result.failures) > 0)


def _days(text: str, every: int) -> Iterator[date]:
    if every < 1:
        raise InputError(f"--every: {every} cannot be used. Give a whole number of at least 1.")
    start, colon, end = text.partition(":")
    if colon and not (start and end):
        raise InputError(f"--days: {text!r} needs both ends, as in 2020-02-01:2020-02-29.")
    first, last = read_day(start), read_day(end or start)
    if last < first:
        raise InputError(f"--days: {last} is before {first}. Give the first day first.")
    return (first + timedelta(offset) for offset in range(0, (last - first).days + 1, every))


def _inputs(options: argparse.Namespace) -> tuple[Case, History]:
    if options.case == RTS_GMLC and not (options.forecasts or options.actuals):
        given = [
            name for name in ("timezone", "period_minutes", *histories.FILE_FLAGS) if getattr(options, name)
        ]
        if given:
            flags = ", ".join(f"--{name.replace('_', '-')}" for name in given)
            raise InputError(f"{RTS_GMLC} has its own clock and sites. Leave out {flags}.")
        # One fixed day, so that the case is the same whichever days are run.
        imported = import_rts_gmlc(day="2020-01-08", count=1, simple=not options.detailed)
        assert imported.history is not None
        return imported.case, imported.history
    if options.detailed:
        raise InputError(f"--detailed: is only for {RTS_GMLC} with its own history. Leave it out.")
    if not (options.forecasts and options.actuals):
        raise InputError(f"A backtest needs a history. Give --forecasts and --actuals, or try {RTS_GMLC}.")
    return arguments.named_case(options.case), histories.load_history(options)

"""`pybid backtest`."""

import argparse
import sys
from collections.abc import Iterator
from datetime import date, timedelta

from pybid.api.clearing import COMMITMENTS
from pybid.backtesting.conditions import OVERLAP_HOURS
from pybid.backtesting.folder import own_days
from pybid.backtesting.running import backtest
from pybid.backtesting.strategies import STRATEGIES
from pybid.case import Case
from pybid.cli import arguments, batching, bidding, histories, saving
from pybid.errors import InputError
from pybid.importers import import_rts_gmlc
from pybid.scenarios import History
from pybid.scenarios.generation import DEFAULT_METHOD, METHODS
from pybid.scenarios.history import read_day

RTS_GMLC = "rts-gmlc"
MARKET = (
    "realistic",
    "commitment",
    "commitment_gap",
    "real_time_lookahead",
    "carry",
    "overlap_hours",
    "gate_closure",
    "unknown_market",
)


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
    add(
        "--days",
        required=True,
        metavar="FIRST:LAST",
        help="such as 2020-02-01:2020-02-29, both included; or several such runs, between commas",
    )
    add("--every", type=int, default=1, metavar="N", help="take every Nth of those days")
    add("--periods", type=arguments.span, metavar="A:B", help="periods A to B-1 of each day, counted from 0")
    add(
        "--strategies",
        default=",".join(STRATEGIES),
        metavar="LIST",
        help="the ways of bidding to compare (default: %(default)s); also reserves, polished, and a "
        "quantile of each plant's scenarios, such as quantile30",
    )
    add("--prices", default="0", metavar="0,2,22", help="each segment's price, or auto (default: 0)")
    _add_market(parser)
    bidding.add_bidding(parser, cap_tables=False)
    bidding.add_windows(parser)
    histories.add_drawing(parser)
    add(
        "--scenario-method",
        choices=METHODS,
        help=f"how scenarios are drawn (default: {DEFAULT_METHOD}, or that of the backtest in --out)",
    )
    batching.add_batch(parser)
    arguments.add_output(parser, "save each day here as it finishes; a rerun resumes")
    saving.add_report(parser)
    parser.set_defaults(run=run)


def _add_market(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("a market that runs as real ones do")
    add = group.add_argument
    add(
        "--realistic",
        action="store_true",
        help="short for --commitment binary, --commitment-gap 0.01, a look-ahead of two hours, --carry, "
        "--gate-closure 10, --unknown-market, --cost-error 0.05 and --demand-error 0.02; any of these that "
        "is given stands",
    )
    add("--commitment", choices=COMMITMENTS, help="binary clears the bids on whole units; default: relaxed")
    arguments.add_gap(group, default=None)
    arguments.add_lookahead(group)
    add(
        "--carry",
        action=argparse.BooleanOptionalAction,
        help="start each day from the strategy's real commitment, output and stored energy at midnight",
    )
    add(
        "--overlap-hours",
        type=float,
        metavar="H",
        help=f"with --carry, how far past midnight the markets look; default: {OVERLAP_HOURS:g}",
    )
    add(
        "--gate-closure",
        type=float,
        metavar="HOUR",
        help="bids see the actuals up to this hour of the day before; default: 24, midnight",
    )
    add(
        "--unknown-market",
        action=argparse.BooleanOptionalAction,
        help="clear each day with costs and day-ahead demand drawn from --cost-error and --demand-error",
    )


def run(options: argparse.Namespace) -> int:
    days = [_days(text.strip(), options.every) for text in options.days.split(",")]
    prices = arguments.read_prices(options.prices)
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
                scenario_method=options.scenario_method,
                window=options.window,
                lookahead=options.lookahead,
                engine=options.engine,
                folder=options.out,
                overwrite=options.overwrite,
                executor=executor,
                workers=options.workers,
                **{name: getattr(options, name) for name in MARKET},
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

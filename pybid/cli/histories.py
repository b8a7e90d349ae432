"""The arguments of commands that read a history or draw scenarios."""

import argparse
from typing import Any

from pybid.scenarios import History, read_history


def add_history(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--forecasts", nargs="+", action="extend", metavar="FILE", help="day-ahead forecasts")
    add("--actuals", nargs="+", action="extend", metavar="FILE", help="what really happened")
    add("--timezone", metavar="ZONE", help="the market's, such as America/New_York or UTC-6")
    add("--period-minutes", type=int, metavar="N", help="average the history to periods this long")


def load_history(options: argparse.Namespace) -> History:
    return read_history(
        options.forecasts, options.actuals, timezone=options.timezone, period_minutes=options.period_minutes
    )


def add_drawing(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--count", type=int, metavar="N", help="scenarios to draw (default: 20)")
    parser.add_argument("--seed", type=int, metavar="N", help="gives the same draw again (default: 0)")


def drawing(options: argparse.Namespace) -> dict[str, Any]:
    return {name: value for name in ("count", "seed") if (value := getattr(options, name)) is not None}

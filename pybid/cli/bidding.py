"""The flags that say which bids are wanted, for every command that optimises them."""

import argparse
from collections.abc import Iterable
from typing import Any

import pandas as pd

from pybid.case import Case
from pybid.case.caps import CAPS, cap_array
from pybid.methods.settings import CHOICES, EVENNESS, METHODS
from pybid.risk import RISK_LEVEL

OPTIONS = (
    "choose",
    "cap",
    "evenness",
    "cost_error",
    "demand_error",
    "risk_weight",
    "risk_level",
    "quantity_step",
)


def add_method(parser: argparse.ArgumentParser) -> None:
    meaning = "how to search; mccormick is the paper's LP, and derate one flat share (default: auto)"
    parser.add_argument("--method", choices=METHODS, default="auto", help=meaning)


def add_windows(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--window", type=int, metavar="N", help="optimise N periods at a time")
    add("--lookahead", type=int, default=0, metavar="N", help="plan N periods beyond each window")


def add_bidding(parser: argparse.ArgumentParser, cap_tables: bool = True) -> None:
    add = parser.add_argument
    table = "; or a CSV file with a period column and a column of MW for each plant" if cap_tables else ""
    add(
        "--choose",
        metavar="WHAT",
        help=f"what is optimised, between commas: any of {', '.join(CHOICES)} (default: all but reserves)",
    )
    add(
        "--cap",
        metavar="RULE|FILE" if cap_tables else "RULE",
        help="the most that a plant may offer: scenarios (its highest output in any; the default), mean or "
        f"capacity{table}",
    )
    add(
        "--evenness",
        type=float,
        metavar="PRICE",
        help="what a plant must save the system per MWh to offer another share of its forecast than the "
        f"others; 0 gives the cheapest bids, however they look (default: {EVENNESS})",
    )
    add(
        "--cost-error",
        type=float,
        metavar="SHARE",
        help="how roughly the units' costs are known when bids are due, such as 0.05 (default: 0)",
    )
    add(
        "--demand-error",
        type=float,
        metavar="SHARE",
        help="how roughly day-ahead demand is known, such as 0.02 (default: 0)",
    )
    add(
        "--risk-weight",
        type=float,
        metavar="SHARE",
        help="how much the dearest scenarios' mean cost counts beside the expected cost: 0 to 1 (default: 0)",
    )
    add(
        "--risk-level",
        type=float,
        metavar="SHARE",
        help=f"the probability that lies below those dearest scenarios (default: {RISK_LEVEL})",
    )
    add("--quantity-step", type=float, metavar="MW", help="round quantities to this step, such as 0.1")


def chosen(options: argparse.Namespace) -> dict[str, Any]:
    """The flags that were given, as arguments."""
    return {name: value for name in OPTIONS if (value := getattr(options, name)) is not None}


def chosen_for(options: argparse.Namespace, case: Case, other_periods: Iterable[str]) -> dict[str, Any]:
    """A cap's file may also hold the periods that --periods leaves out."""
    given = chosen(options)
    if cap_file(options) is not None:
        most = cap_array(case, options.cap, other_periods=other_periods)
        given["cap"] = pd.DataFrame(most, case.periods, case.renewables.index)
    return given


def cap_file(options: argparse.Namespace) -> str | None:
    return None if options.cap is None or options.cap.casefold() in CAPS else options.cap

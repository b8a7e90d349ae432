"""The tables of conventional units, and their checks."""

from collections.abc import Mapping

import numpy as np

from pybid.arrays import Floats
from pybid.devices.tables import TableSchema, bus, by_period, following, label, limit, optional
from pybid.files.columns import Column, Parsed
from pybid.files.problems import Problems


def _switching_ramp(name: str, meaning: str, ramp: str) -> Column:
    default = f"the larger of a period's `{ramp}` and `p_min`"
    return optional(name, meaning, "MW", default, minimum=0, unlimited=True, since=2)


GENERATORS = TableSchema(
    "generators",
    ("generator",),
    (
        label("generator"),
        bus(),
        Column("p_max", "Most output when on", unit="MW"),
        Column("cost", "Cost of energy", unit="$/MWh"),
        Column(
            "p_min",
            "Least output when on; at most `p_max`",
            unit="MW",
            default=0.0,
            mistaken_for=("min", "minimum", "min_output", "min_power", "p_min_pu"),
        ),
        Column("no_load_cost", "Cost of being on", unit="$/h", default=0.0),
        Column("startup_cost", "Cost of one start", unit="$", default=0.0, minimum=0),
        limit("ramp_up", "Fastest rise in output", "MW/h", ("ramp_rate", "ramp_limit")),
        limit("ramp_down", "Fastest fall in output", "MW/h"),
        following("up_cost", "Cost of raising output in real time", "$/MWh", "cost"),
        following("down_cost", "Saving from lowering it; at most `up_cost`", "$/MWh", "cost"),
        limit("up_limit", "Largest real-time move up"),
        limit("down_limit", "Largest real-time move down"),
        Column("fast_start", "Whether it can start in real time", kind="flag", default=True),
        Column("must_run", "Whether it is always on", kind="flag", default=False),
        optional("initial_output", "Output before the first period", "MW", "none", initial=True),
        optional(
            "initial_commitment",
            "Commitment then, from 0 (off) to 1 (on)",
            "",
            "none",
            minimum=0,
            maximum=1,
            initial=True,
        ),
        Column(
            "initial_hours",
            "Time spent in that state",
            unit="h",
            default=np.inf,
            default_text="long enough",
            minimum=0,
            initial=True,
            since=2,
        ),
        Column("min_up", "Least time on after a start", unit="h", default=0.0, minimum=0, since=2),
        Column("min_down", "Least time off after a stop", unit="h", default=0.0, minimum=0, since=2),
        _switching_ramp("startup_ramp", "Most output in the period of a start", "ramp_up"),
        _switching_ramp("shutdown_ramp", "Most output just before a stop", "ramp_down"),
        Column("shutdown_cost", "Cost of one stop", unit="$", default=0.0, minimum=0, since=2),
    ),
    max_rows=200_000,
    required=True,
    provides_reserves=True,
)
GENERATOR_PERIODS = by_period("generator_periods", GENERATORS, ("p_min", "p_max", "cost"))


def check_units(tables: Mapping[str, Parsed], problems: Problems) -> None:
    if "generators" in tables:
        _check_generators(tables["generators"], problems)
        if "generator_periods" in tables:
            _check_periods(tables["generator_periods"], tables["generators"], problems)


def of_generators(rows: Parsed, generators: Parsed, name: str) -> Floats:
    """For each row of another table, its generator's value. NaN where that is not known."""
    usual = dict(zip(generators.values.get("generator", ()), generators.values.get(name, ()), strict=False))
    return np.array(
        [usual.get(each, np.nan) for each in rows.values.get("generator", [""] * len(rows.table))]
    )


def _check_periods(rows: Parsed, generators: Parsed, problems: Problems) -> None:
    p_min, p_max = (
        np.where(rows.blank[name], of_generators(rows, generators, name), rows.values[name])
        for name in ("p_min", "p_max")
    )
    for name, given in (("p_max", ~rows.blank["p_max"]), ("p_min", rows.blank["p_max"])):
        problems.add_rows(
            rows.table,
            name,
            given & (p_min > p_max),
            lambda row: (
                f"p_min {p_min[row]:.12g} is above p_max {p_max[row]:.12g} in this period. "
                "Give both here; for an outage, both are 0."
            ),
        )


def _check_generators(parsed: Parsed, problems: Problems) -> None:
    table, values = parsed.table, parsed.values
    unknown = np.full(len(table), np.nan)
    p_min, p_max, cost = values["p_min"], values.get("p_max", unknown), values.get("cost", unknown)
    problems.add_rows(
        table,
        "p_min",
        p_min > p_max,
        lambda row: f"p_min {p_min[row]:.12g} is above p_max {p_max[row]:.12g}. Correct one of them.",
    )
    up, down = (np.where(parsed.blank[name], cost, values[name]) for name in ("up_cost", "down_cost"))
    problems.add_rows(
        table,
        "down_cost",
        down > up,
        lambda row: (
            f"down_cost {down[row]:.12g} is above up_cost {up[row]:.12g}, so moving up and down at "
            "once would earn money. Lower down_cost or raise up_cost; a blank one equals cost."
        ),
    )
    initial, lowest, highest = values["initial_output"], np.minimum(p_min, 0), np.maximum(p_max, 0)
    problems.add_rows(
        table,
        "initial_output",
        (initial < lowest) | (initial > highest),
        lambda row: (
            f"{initial[row]:.12g} is more or less than the unit can produce. "
            f"It must be from {lowest[row]:.12g} to {highest[row]:.12g}."
        ),
    )
    problems.add_rows(
        table,
        "initial_hours",
        np.isfinite(values["initial_hours"]) & parsed.blank["initial_commitment"],
        lambda _: (
            "does not say whether the unit was on or off. Give initial_commitment too, or leave it blank."
        ),
    )

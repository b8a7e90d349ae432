"""The tables of conventional units, and their checks."""

from collections.abc import Mapping

import numpy as np

from pybid.devices.tables import TableSchema, bus, following, label, limit, optional
from pybid.files.columns import Column, Parsed
from pybid.files.problems import Problems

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
            "Commitment before the first period",
            "",
            "none",
            minimum=0,
            maximum=1,
            initial=True,
        ),
    ),
    max_rows=200_000,
    required=True,
)


def check_units(tables: Mapping[str, Parsed], problems: Problems) -> None:
    if "generators" in tables:
        _check_generators(tables["generators"], problems)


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

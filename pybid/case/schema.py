"""The case format: every table, column and setting. The checks and the manual's tables come from here."""

from dataclasses import dataclass
from math import inf, nan

from pybid.files.columns import Column

FORMAT = 1
SETTINGS_FILE = "market.toml"
NOTICE_FILE = "DATA-NOTICE.md"
REPORT_FILE = "import-report.csv"

MAX_SETTINGS_LINES, MAX_SETTING_LENGTH = 1_000, 200
MAX_COLUMNS = 16_384  # as in Excel
MAX_SERIES = 500_000  # a load for each bus
MAX_PERIODS = 50_000
MAX_SCENARIOS = 100_000
MAX_SEGMENTS = 1_000
MAX_SCENARIO_VALUES = 500_000_000  # scenarios x periods x (buses + renewables), in one solve


@dataclass(frozen=True)
class TableSchema:
    """One table. `keys` identify a row; `series` describes the further columns, one per load or plant."""

    name: str
    keys: tuple[str, ...]
    columns: tuple[Column, ...]
    max_rows: int
    required: bool = False
    series: Column | None = None

    @property
    def file(self) -> str:
        return f"{self.name}.csv"

    @property
    def max_columns(self) -> int:
        return len(self.columns) + MAX_SERIES if self.series else MAX_COLUMNS

    @property
    def column_names(self) -> list[str]:
        return [column.name for column in self.columns]


def _label(name: str, meaning: str = "Its name") -> Column:
    return Column(name, meaning, kind="label")


def _bus(name: str = "bus", meaning: str = "Where it connects") -> Column:
    return Column(name, meaning, kind="label", refers_to="buses")


def _limit(name: str, meaning: str, unit: str = "MW", mistaken_for: tuple[str, ...] = ()) -> Column:
    return Column(name, meaning, unit=unit, default=inf, minimum=0, mistaken_for=mistaken_for)


def _optional(name: str, meaning: str, unit: str, default_text: str) -> Column:
    return Column(name, meaning, unit=unit, default=nan, default_text=default_text)


_SCENARIO_KEYS = (_label("scenario", "The scenario"), _label("period", "A period of demand.csv"))

BUSES = TableSchema("buses", ("bus",), (_label("bus"),), max_rows=500_000, required=True)
LINES = TableSchema(
    "lines",
    ("line",),
    (
        _label("line"),
        _bus("from_bus", "Where a positive flow starts"),
        _bus("to_bus", "Where a positive flow ends"),
        Column("reactance", "Series reactance on `base_mva`; not 0", unit="per unit"),
        _limit(
            "capacity",
            "Most flow in either direction; 0 allows none",
            mistaken_for=("limit", "flow_limit", "max_flow", "rating", "rate_a", "s_nom"),
        ),
        Column("phase_shift", "Taken off the angle difference", unit="degrees", default=0.0),
    ),
    max_rows=1_000_000,
)
GENERATORS = TableSchema(
    "generators",
    ("generator",),
    (
        _label("generator"),
        _bus(),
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
        _limit("ramp_up", "Fastest rise in output", "MW/h", ("ramp_rate", "ramp_limit")),
        _limit("ramp_down", "Fastest fall in output", "MW/h"),
        _optional("up_cost", "Cost of raising output in real time", "$/MWh", "`cost`"),
        _optional("down_cost", "Saving from lowering it; at most `up_cost`", "$/MWh", "`cost`"),
        _limit("up_limit", "Largest real-time move up"),
        _limit("down_limit", "Largest real-time move down"),
        Column("fast_start", "Whether it can start in real time", kind="flag", default=True),
        Column("must_run", "Whether it is always on", kind="flag", default=False),
        _optional("initial_output", "Output before the first period", "MW", "none"),
        Column(
            "initial_commitment",
            "Commitment before the first period",
            default=nan,
            default_text="none",
            minimum=0,
            maximum=1,
        ),
    ),
    max_rows=200_000,
    required=True,
)
RENEWABLES = TableSchema(
    "renewables",
    ("renewable",),
    (_label("renewable"), _bus(), Column("capacity", "Most it can produce or bid", unit="MW", minimum=0)),
    max_rows=50_000,
)
LOADS = TableSchema(
    "loads",
    ("load", "bus"),
    (
        _label("load", "A column of demand.csv"),
        _bus(meaning="A bus that takes part of it"),
        Column("share", "That part; a load's shares sum to 1"),
    ),
    max_rows=1_000_000,
)
DEMAND = TableSchema(
    "demand",
    ("period",),
    (_label("period", "A timestamp, a number or a name"),),
    max_rows=MAX_PERIODS,
    required=True,
    series=Column("one per load", "The day-ahead forecast", unit="MW"),
)
RENEWABLE_SCENARIOS = TableSchema(
    "renewable_scenarios",
    ("scenario", "period"),
    _SCENARIO_KEYS,
    max_rows=5_000_000,
    series=Column("one per renewable", "Available output; at most `capacity`", unit="MW", minimum=0),
)
DEMAND_SCENARIOS = TableSchema(
    "demand_scenarios",
    ("scenario", "period"),
    _SCENARIO_KEYS,
    max_rows=5_000_000,
    series=_optional("one per load", "Real-time demand", "MW", "the forecast"),
)
SCENARIOS = TableSchema(
    "scenarios",
    ("scenario",),
    (
        _label("scenario"),
        Column(
            "probability",
            "They sum to 1",
            default=nan,
            default_text="equal",
            minimum=0,
            maximum=1,
            mistaken_for=("p", "pi", "weight", "likelihood"),
        ),
    ),
    max_rows=MAX_SCENARIOS,
)
TABLES = {
    table.name: table
    for table in (
        BUSES,
        LINES,
        GENERATORS,
        RENEWABLES,
        LOADS,
        DEMAND,
        RENEWABLE_SCENARIOS,
        DEMAND_SCENARIOS,
        SCENARIOS,
    )
}

SETTINGS = {
    setting.name: setting
    for setting in (
        Column("value_of_lost_load", "Cost of unserved demand", unit="$/MWh", default=1000.0, positive=True),
        Column(
            "spill_cost",
            "Cost of surplus power spilled in real time",
            unit="$/MWh",
            default=nan,
            default_text="`value_of_lost_load`",
            minimum=0,
        ),
        Column(
            "period_hours",
            "Length of a period",
            unit="h",
            default=nan,
            default_text="from the timestamps, else 1",
            positive=True,
        ),
        Column("base_mva", "Base of the per-unit reactances", unit="MVA", default=100.0, positive=True),
    )
}

BIDS = TableSchema(
    "bids",
    ("period", "renewable", "segment"),
    (
        Column("period", "A period of the case", kind="label", mistaken_for=("time", "hour", "timestamp")),
        Column("renewable", "A plant of the case", kind="label", mistaken_for=("plant", "farm", "name")),
        Column("segment", "Position on the curve, with no gaps", minimum=1, maximum=MAX_SEGMENTS),
        Column("price", "Never falls along a curve", unit="$/MWh"),
        Column("quantity", "This segment's own; a curve sums to at most `capacity`", unit="MW", minimum=0),
    ),
    max_rows=5_000_000,
)

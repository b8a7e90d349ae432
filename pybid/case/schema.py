"""The case format: every table, column and setting. The checks and the manual's tables come from here."""

from math import nan

from pybid.devices import DEVICES
from pybid.devices.tables import TableSchema, bus, label, limit, optional
from pybid.files.columns import Column

FORMAT = 2  # The newest. A case is saved in the oldest that holds it.
SETTINGS_FILE = "market.toml"
NOTICE_FILE = "DATA-NOTICE.md"
REPORT_FILE = "import-report.csv"

MAX_SETTINGS_LINES, MAX_SETTING_LENGTH = 1_000, 200
MAX_PERIODS = 50_000
MAX_SCENARIOS = 100_000
MAX_SEGMENTS = 1_000
MAX_SCENARIO_VALUES = 500_000_000  # scenarios x periods x (buses + renewables), in one solve

_SCENARIO_KEYS = (label("scenario", "The scenario"), label("period", "A period of demand.csv"))

BUSES = TableSchema("buses", ("bus",), (label("bus"),), max_rows=500_000, required=True)
LINES = TableSchema(
    "lines",
    ("line",),
    (
        label("line"),
        bus("from_bus", "Where a positive flow starts"),
        bus("to_bus", "Where a positive flow ends"),
        Column("reactance", "On `base_mva`; may be negative, but not 0", unit="per unit"),
        limit(
            "capacity",
            "Most flow in either direction; 0 allows none",
            mistaken_for=("limit", "flow_limit", "max_flow", "rating", "rate_a", "s_nom"),
        ),
        Column("phase_shift", "Taken off the angle difference", unit="degrees", default=0.0),
    ),
    max_rows=1_000_000,
)
LOADS = TableSchema(
    "loads",
    ("load", "bus"),
    (
        label("load", "A column of demand.csv"),
        bus(meaning="A bus that takes part of it"),
        Column("share", "That part; a load's shares sum to 1"),
    ),
    max_rows=1_000_000,
)
DEMAND = TableSchema(
    "demand",
    ("period",),
    (label("period", "A timestamp, a number or a name"),),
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
    series=optional("one per load", "Real-time demand", "MW", "the forecast"),
)
SCENARIOS = TableSchema(
    "scenarios",
    ("scenario",),
    (
        label("scenario"),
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
        *(table for device in DEVICES for table in device.TABLES),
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
        Column("segment", "Position on the curve, counted from 1", minimum=1, maximum=MAX_SEGMENTS),
        Column("price", "What the segment asks; never falls along a curve", unit="$/MWh"),
        Column("quantity", "The segment's size; a curve sums to at most `capacity`", unit="MW", minimum=0),
    ),
    max_rows=5_000_000,
)

"""The columns of MATPOWER's matrices, under the names that case files use for them."""

from pybid.case.schema import BUSES, LINES
from pybid.devices.links import LINKS
from pybid.devices.renewables import RENEWABLES
from pybid.devices.unit_tables import GENERATORS

COLUMNS = {
    "bus": "BUS_I BUS_TYPE PD QD GS BS BUS_AREA VM VA BASE_KV ZONE VMAX VMIN",
    "gen": "GEN_BUS PG QG QMAX QMIN VG MBASE GEN_STATUS PMAX PMIN PC1 PC2 QC1MIN QC1MAX QC2MIN QC2MAX "
    "RAMP_AGC RAMP_10 RAMP_30 RAMP_Q APF",
    "branch": "F_BUS T_BUS BR_R BR_X BR_B RATE_A RATE_B RATE_C TAP SHIFT BR_STATUS ANGMIN ANGMAX",
    "gencost": "MODEL STARTUP SHUTDOWN NCOST COST",
}
DC_COLUMNS = {
    "dcline": "F_BUS T_BUS BR_STATUS PF PT QF QT VF VT PMIN PMAX QMINF QMAXF QMINT QMAXT LOSS0 LOSS1",
    "dclinecost": COLUMNS["gencost"],
}
# All that format version 1 has.
REQUIRED_WIDTH = {"bus": 13, "gen": 10, "branch": 11, "gencost": 4, "dcline": 17, "dclinecost": 4}
MOST_ROWS = {
    "bus": BUSES.max_rows,
    "gen": GENERATORS.max_rows + RENEWABLES.max_rows,
    "branch": LINES.max_rows,
    "gencost": 2 * (GENERATORS.max_rows + RENEWABLES.max_rows),
    **dict.fromkeys(DC_COLUMNS, LINKS.max_rows),
}
_UNUSED = {
    "bus": "QD BS VM VA BASE_KV VMAX VMIN",
    "gen": "PG QG QMAX QMIN VG MBASE PC1 PC2 QC1MIN QC1MAX QC2MIN QC2MAX RAMP_Q APF",
    "branch": "BR_R BR_B RATE_B RATE_C",
}
UNUSED_COLUMNS = {name: set(map(COLUMNS[name].split().index, _UNUSED[name].split())) for name in _UNUSED}
REFERENCE_BUS, ISOLATED_BUS = 3, 4
PIECEWISE, POLYNOMIAL = 1, 2

CONSTANTS = {
    **{name: at for names in COLUMNS.values() for at, name in enumerate(names.split(), start=1)},
    **{"PQ": 1, "PV": 2, "REF": REFERENCE_BUS, "NONE": ISOLATED_BUS},
    **{"PW_LINEAR": PIECEWISE, "POLYNOMIAL": POLYNOMIAL},
}

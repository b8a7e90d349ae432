"""One hour of large congested grids, beside the plain angle-form LP: python -m benchmarks.congestion.

Both times run from the imported case to its solution. Each is the least CPU time of three runs.
"""

import sys
import time
from collections.abc import Callable, Iterator

import highspy
import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

import pybid
from benchmarks.matpower_cases import LIBRARIES, library_files
from benchmarks.tables import Row, print_tables
from pybid.importers import import_matpower

CASES = (
    "case8387pegase",
    "pglib_opf_case8387_pegase",
    "pglib_opf_case4917_goc__api",
    "pglib_opf_case10000_goc__api",
)
REPEATS = 3


def plain_cost(case: pybid.Case) -> float:
    """Outputs and angles, a balance for each bus, and every line's limit, on HiGHS's defaults."""
    buses, lines, units = case.buses.index, case.lines, case.generators

    def at(names: object) -> sparse.csr_array:
        return sparse.eye_array(len(buses), format="csr")[buses.get_indexer(names)]

    incidence = at(lines["from_bus"]) - at(lines["to_bus"])
    susceptance = case.base_mva / lines["reactance"].to_numpy()
    flows = sparse.diags_array(susceptance) @ incidence
    shift = susceptance * np.radians(lines["phase_shift"].to_numpy())
    demand = case.demand.iloc[0].reindex(buses, fill_value=0.0).to_numpy() - incidence.T @ shift
    capacity = lines["capacity"].to_numpy()
    swing = np.full(len(buses), np.inf)
    swing[np.unique(connected_components(incidence.T @ incidence)[1], return_index=True)[1]] = 0.0
    matrix = sparse.block_array([[at(units["bus"]).T, -incidence.T @ flows], [None, flows]], format="csr")

    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.addVars(matrix.shape[1], np.r_[units["p_min"], -swing], np.r_[units["p_max"], swing])
    highs.changeColsCost(len(units), np.arange(len(units)), units["cost"].to_numpy())
    limits = np.r_[demand, shift - capacity], np.r_[demand, shift + capacity]
    highs.addRows(matrix.shape[0], *limits, matrix.nnz, matrix.indptr, matrix.indices, matrix.data)
    highs.run()
    if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
        return np.nan
    return highs.getObjectiveValue() + units["no_load_cost"].sum()


def pybid_cost(case: pybid.Case) -> float:
    return pybid.myopic_dispatch(case, engine="python", progress=False).cost


def timed(solve: Callable[[pybid.Case], float], case: pybid.Case) -> tuple[float, float]:
    """The least time, and the cost."""
    times = []
    for _ in range(REPEATS):
        start = time.process_time()
        cost = solve(case)
        times.append(time.process_time() - start)
    return min(times), cost


def clearing() -> Iterator[Row]:
    files = {path.stem: path for library in LIBRARIES for path in library_files(library)}
    yield "case", "buses", "pybid, s", "plain LP, s", "relative difference in cost"
    for name in CASES:
        case = import_matpower(files[name], must_run=True, renewables=[], simple=True).case
        (seconds, cost), (plain_seconds, plain) = timed(pybid_cost, case), timed(plain_cost, case)
        difference = abs(cost / plain - 1)
        yield name, f"{len(case.buses):,}", f"{seconds:.2f}", f"{plain_seconds:.2f}", f"{difference:.0e}"


if __name__ == "__main__":
    print_tables([clearing], sys.argv[1:], __doc__)

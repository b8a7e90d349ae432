"""A HiGHS instance that stays alive between solves."""

import struct
from collections.abc import Callable
from functools import cached_property
from typing import Any

import highspy
import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from pybid.algebra.program import MatrixForm
from pybid.arrays import Floats, Integers
from pybid.engines.protocol import Stopped
from pybid.errors import InfeasibleError, SolveError

Status = highspy.HighsModelStatus
Option = str | int | float | bool

# Shares of commitment and MW differ in size by a unit's capacity. Scaling each row and column by its largest
# entry evens that out; HiGHS's default leaves it, and needs four times as long for a day-ahead market.
# Models in the angle form do better with the default.
SCALED: dict[str, Option] = {"simplex_scale_strategy": 4}
# Steepest-edge weights are computed anew after each added row, which can take longer than the solve.
DEVEX: dict[str, Option] = {"simplex_dual_edge_weight_strategy": 1}

# A warm start can stall for good. Beyond one for each row and column, it gets this many iterations.
SPARE_ITERATIONS = 1000

# Tried in turn, each from a cold start, when a solve ends without a verdict.
RESCUES: tuple[dict[str, Option], ...] = (
    {"solver": "simplex", "presolve": "on"},
    {"solver": "simplex", "presolve": "off", "simplex_scale_strategy": 3},
    {"solver": "ipm", "presolve": "on"},
)


class Solution:
    """highspy hands vectors over as lists, which is slow and blocks other workers, so only on demand."""

    def __init__(self, objective: float, found: highspy.HighsSolution) -> None:
        self.objective, self._found = objective, found

    @cached_property
    def values(self) -> Floats:
        return _array(self._found.col_value)

    @cached_property
    def duals(self) -> Floats:
        return _array(self._found.row_dual)


def _array(numbers: list[float]) -> Floats:
    return np.frombuffer(struct.pack(f"{len(numbers)}d", *numbers))  # Twice as fast as np.array.


def _indices(positions: ArrayLike) -> np.ndarray:
    return np.asarray(positions, dtype=np.int32).ravel()


def _numbers(values: ArrayLike, positions: np.ndarray) -> Floats:
    numbers = np.empty(len(positions))
    numbers[:] = np.ravel(values)
    return numbers


class Solver:
    """Edits and solves one LP. `name` says which in errors."""

    def __init__(
        self, form: MatrixForm, name: str, should_stop: Callable[[], bool], **options: Option
    ) -> None:
        self.name = name
        self._should_stop = should_stop
        self._options: dict[str, Option] = {"output_flag": False, "threads": 1, **options}
        self._parked: tuple[highspy.HighsLp, highspy.HighsBasis] | None = None
        self._raised: list[BaseException] = []  # By `should_stop`, while HiGHS ran.
        self._warm = False
        self._instance = self._new_instance()
        self.add_columns(form.cost, form.lower, form.upper)
        self.add_rows(form.matrix, form.row_lower, form.row_upper)

    def _new_instance(self) -> highspy.Highs:
        instance = highspy.Highs()
        for option, value in self._options.items():
            instance.setOptionValue(option, value)
        return instance

    @property
    def highs(self) -> Any:  # highspy's stubs lack several of its methods.
        if self._parked is not None:
            (program, basis), self._parked = self._parked, None
            self._instance.passModel(program)
            self._instance.setBasis(basis)
        return self._instance

    @property
    def column_count(self) -> int:
        return self.highs.getNumCol()

    @property
    def row_count(self) -> int:
        return self.highs.getNumRow()

    def set_options(self, options: dict[str, Option]) -> None:
        self._options |= options
        for option, value in options.items():
            self.highs.setOptionValue(option, value)

    def park(self) -> None:
        """Free the solver's working memory, which is most of the total, and keep the LP and its basis."""
        self._parked = (self.highs.getLp(), self.highs.getBasis())
        self._instance = self._new_instance()

    def copy(self, **options: Option) -> "Solver":
        """The same LP in a new instance, which has only these options."""
        none = np.zeros(0)
        empty = MatrixForm(none, none, none, sparse.csr_array((0, 0)), none, none)
        twin = Solver(empty, self.name, self._should_stop, **options)
        twin._check(twin.highs.passModel(self.highs.getLp()))
        return twin

    def stop_within_solves(self) -> None:
        """Also ask `should_stop` while HiGHS runs, which is worth its cost on long solves."""
        should_stop, raised = self._should_stop, self._raised

        def check(event: highspy.HighsCallbackEvent) -> None:
            try:
                event.interrupt(bool(raised) or should_stop())
            except BaseException as error:  # Thrown through HiGHS 1.15, it would leave the model unsolvable.
                raised.append(error)
                event.interrupt(True)

        for callback in (self.highs.cbSimplexInterrupt, self.highs.cbIpmInterrupt, self.highs.cbMipInterrupt):
            callback.subscribe(check)

    def add_columns(
        self, cost: Floats, lower: ArrayLike, upper: ArrayLike, entries: sparse.csc_array | None = None
    ) -> Integers:
        added = self.highs.getNumCol() + np.arange(len(cost))
        if entries is None:
            entries = sparse.csc_array((0, len(cost)))
        bounds = _numbers(lower, added), _numbers(upper, added)
        self._check(self.highs.addCols(len(cost), cost, *bounds, *self._packed(entries)))
        return added

    def add_rows(self, matrix: sparse.csr_array, lower: ArrayLike, upper: ArrayLike) -> Integers:
        added = self.highs.getNumRow() + np.arange(matrix.shape[0])
        bounds = _numbers(lower, added), _numbers(upper, added)
        self._check(self.highs.addRows(len(added), *bounds, *self._packed(matrix)))
        return added

    def delete_rows(self, rows: Integers) -> None:
        self._check(self.highs.deleteRows(len(rows), _indices(rows)))

    def make_basic(self, columns: Integers, rows: Integers) -> None:
        """Extend the last solve's basis by new free columns, and as many new equations that define them."""
        basis, kinds = self.highs.getBasis(), highspy.HighsBasisStatus
        by_column, by_row = np.array(basis.col_status, object), np.array(basis.row_status, object)
        by_column[columns], by_row[rows] = kinds.kBasic, kinds.kLower
        basis.col_status, basis.row_status = by_column.tolist(), by_row.tolist()
        self._check(self.highs.setBasis(basis))

    def make_integer(self, columns: Integers) -> None:
        kinds = np.full(len(columns), int(highspy.HighsVarType.kInteger), dtype=np.uint8)
        self._check(self.highs.changeColsIntegrality(len(columns), _indices(columns), kinds))
        self.set_options({"threads": 0})  # As many as HiGHS likes.

    def set_costs(self, columns: Integers, costs: ArrayLike) -> None:
        which = _indices(columns)
        self._check(self.highs.changeColsCost(len(which), which, _numbers(costs, which)))

    def set_bounds(self, columns: ArrayLike, lower: ArrayLike, upper: ArrayLike) -> None:
        which = _indices(columns)
        self._check(
            self.highs.changeColsBounds(len(which), which, _numbers(lower, which), _numbers(upper, which))
        )

    def set_row_bounds(self, rows: ArrayLike, lower: ArrayLike, upper: ArrayLike) -> None:
        which = _indices(rows)
        self._check(
            self.highs.changeRowsBounds(len(which), which, _numbers(lower, which), _numbers(upper, which))
        )

    def solve(self) -> Solution:
        status = self._run_with({"simplex_iteration_limit": self._most_iterations()} if self._warm else {})
        self._warm = True
        for attempt, rescue in enumerate(RESCUES):
            # A warm start can be wrong about infeasibility, so that verdict needs a cold one.
            if status == Status.kOptimal or (status == Status.kInfeasible and attempt > 0):
                break
            status = self._run_cold(rescue)
        self._require_optimal(status)
        return Solution(self.highs.getObjectiveValue(), self.highs.getSolution())

    def solve_whole(self, columns: Integers, start: Floats | None) -> tuple[float, Floats, bool]:
        """With `columns` whole, from `start`. Returns the bound, their values, and whether nodes ran out."""
        self.make_integer(columns)
        self.stop_within_solves()
        if start is not None:
            self._check(self.highs.setSolution(len(columns), _indices(columns), _numbers(start, columns)))
        status = self._run()
        if status not in (Status.kOptimal, Status.kSolutionLimit):
            status = self._run_cold({"presolve": "off"})
        if status != Status.kSolutionLimit:
            self._require_optimal(status)
        values = _array(self.highs.getSolution().col_value)[columns]
        return self.highs.getInfo().mip_dual_bound, values, status == Status.kSolutionLimit

    def basis_duals(self, costs: Floats) -> Floats:
        """The row duals that the last optimal basis would have under other costs."""
        _, basic = self.highs.getBasicVariables()
        status, duals = self.highs.getBasisTransposeSolve(
            np.where(basic >= 0, costs[np.maximum(basic, 0)], 0.0)
        )
        self._check(status)
        return np.asarray(duals)

    def _most_iterations(self) -> int:
        return self.row_count + self.column_count + SPARE_ITERATIONS

    def _require_optimal(self, status: highspy.HighsModelStatus) -> None:
        if status == Status.kInfeasible:
            raise InfeasibleError(f"The {self.name} has no feasible solution.")
        if status != Status.kOptimal:
            raise SolveError(
                f"HiGHS ended the {self.name} with status '{self.highs.modelStatusToString(status)}', also "
                "from a cold start. The likely cause is costs, capacities or reactances of extreme sizes."
            )

    def _run(self) -> highspy.HighsModelStatus:
        if self._should_stop():
            raise Stopped
        # HiGHS keeps a pool for each calling thread, and refuses a solve that asks for another size. So we
        # neither use the caller's pool nor leave ours. A pool of one, enough for an LP, is free to make.
        highspy.Highs.resetGlobalScheduler(True)
        try:
            self.highs.run()
        finally:
            highspy.Highs.resetGlobalScheduler(True)
        if self._raised:
            raise self._raised.pop()
        status = self.highs.getModelStatus()
        if status == Status.kInterrupt:
            raise Stopped
        return status

    def _run_cold(self, options: dict[str, Option]) -> highspy.HighsModelStatus:
        self.highs.clearSolver()
        return self._run_with(options)

    def _run_with(self, options: dict[str, Option]) -> highspy.HighsModelStatus:
        usual = {option: self.highs.getOptionValue(option)[1] for option in options}
        try:
            for option, value in options.items():
                self.highs.setOptionValue(option, value)
            return self._run()
        finally:
            for option, value in usual.items():
                self.highs.setOptionValue(option, value)

    @staticmethod
    def _packed(matrix: sparse.csr_array | sparse.csc_array) -> tuple[int, np.ndarray, np.ndarray, Floats]:
        return matrix.nnz, _indices(matrix.indptr[:-1]), _indices(matrix.indices), matrix.data

    def _check(self, status: highspy.HighsStatus) -> None:
        if status == highspy.HighsStatus.kError:
            raise SolveError(
                f"HiGHS refused a change to the {self.name}. Look for extreme numbers in the case."
            )

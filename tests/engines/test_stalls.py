"""A warm solve that takes too many iterations starts again cold."""

import numpy as np
from pytest import approx

from pybid.algebra.program import Program
from pybid.engines.reference.solver import Solver


def test_a_warm_start_that_runs_out_of_iterations_is_solved_cold(monkeypatch):
    # 10 MW from 4 MW at 1 and 20 MW at 3. When the second is paid 1 instead, it gives all that it has.
    program = Program()
    output = program.variables((2,), 0.0, np.array([4.0, 20.0]))
    program.at_most(-1.0 * (output[:1] + output[1:]), -10.0)
    program.add_cost(np.array([1.0, 3.0]) * output)
    solver, rescues, run_cold = (
        Solver(program.finish(), "LP", lambda: False, presolve="off"),
        [],
        Solver._run_cold,
    )
    monkeypatch.setattr(Solver, "_most_iterations", lambda self: 0)
    monkeypatch.setattr(Solver, "_run_cold", lambda *given: rescues.append(given) or run_cold(*given))
    assert (solver.solve().objective, len(rescues)) == (approx(22), 0)
    solver.set_costs(np.array([1]), -1.0)
    assert (solver.solve().objective, len(rescues)) == (approx(-20), 1)
    assert solver.highs.getOptionValue("simplex_iteration_limit")[1] == 2**31 - 1

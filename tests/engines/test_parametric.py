from dataclasses import replace

import numpy as np
from pytest import approx

from pybid.algebra.program import Program
from pybid.engines.reference.parametric import Parametric
from pybid.engines.reference.solver import Solver


def test_equalities_lower_bounds_and_the_parameters_cost_are_kept():
    # With 3 given: cheap is held to 6 - 3, dear makes up 5 + 3, and the third stays at -2.
    program = Program()
    given, cheap, dear, third = (program.variables((1,), lower) for lower in (0, 0, 0, -2))
    program.equal(cheap + dear, given + 5)
    program.at_most(cheap + given, 6)
    program.at_most(third, given)
    program.add_cost(10 * given + cheap + 4 * dear + third)
    parametric = Parametric(program.finish(), 1)
    limits = parametric.limits(np.array([3.0]))
    form = replace(parametric.form, upper=limits.upper, row_lower=limits.rows[0], row_upper=limits.rows[1])
    solution = Solver(form, "test LP", lambda: False).solve()
    assert solution.values == approx([3, 5, -2])
    reduced_costs = form.cost - solution.duals @ form.matrix
    assert parametric.slope(reduced_costs, solution.duals, limits) == approx([10 - 1 + 2 * 4])

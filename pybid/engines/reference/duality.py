"""The day-ahead market's optimality conditions, derived from its matrix."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from pybid.algebra.expression import Expression
from pybid.algebra.program import MatrixForm, Program
from pybid.arrays import Floats
from pybid.engines.protocol import Envelope
from pybid.engines.reference.blocks import add_day_ahead
from pybid.engines.reference.network import Network, add_angle_network
from pybid.market_data import MarketData


@dataclass(frozen=True)
class Dual:
    """Multipliers of an LP's limits: its rows first, then its columns. An equality has a free `on_lower`."""

    on_lower: Expression
    on_upper: Expression
    objective: Expression


def add_dual(program: Program, form: MatrixForm) -> Dual:
    """Add the variables and constraints of the dual of `form`."""
    limits, lower, upper = stack_limits(form)
    equal = lower == upper
    on_lower = program.variables(lower.shape, np.where(equal, -np.inf, 0.0), where=np.isfinite(lower))
    on_upper = program.variables(upper.shape, where=np.isfinite(upper) & ~equal)
    stationarity = limits.T @ (on_lower - on_upper).matrix(program.width)
    program.add_rows(sparse.csr_array(stationarity), form.cost, form.cost)
    lower, upper = (np.where(np.isfinite(limit), limit, 0.0) for limit in (lower, upper))
    return Dual(on_lower, on_upper, lower * on_lower - upper * on_upper)


def stack_limits(form: MatrixForm) -> tuple[sparse.csr_array, Floats, Floats]:
    """Rows and column bounds as one set of limits."""
    limits = sparse.csr_array(sparse.vstack([form.matrix, sparse.eye_array(len(form.cost))]))
    return limits, np.concatenate([form.row_lower, form.lower]), np.concatenate([form.row_upper, form.upper])


def add_strong_duality(
    program: Program,
    data: MarketData,
    network: Network,
    prices: Floats,
    cap: Floats,
    envelope: Envelope,
    accepted: Expression,
) -> None:
    """Equate the day-ahead cost, all that `program` holds so far, with the dual's value under envelopes."""
    hours = data.period_hours
    primal = Program()
    stand_in = np.ones(prices.shape)  # For the bid quantities, whose terms the envelopes replace.
    market, exchange = add_day_ahead(primal, data, stand_in)
    add_angle_network(primal, network, exchange)
    market.pay(hours * prices * market.accepted)
    dual = add_dual(program, primal.finish())
    rent = dual.on_upper[primal.height + market.accepted.columns]

    least_rent, least_quantity = hours * envelope.least_rent, envelope.least_quantity
    more_rent, rent_limit, quantity_limit = (
        rent - least_rent,
        hours * envelope.rent - least_rent,
        envelope.quantity,
    )
    program.at_most(more_rent, rent_limit)
    program.at_most(more_rent * -1.0, 0.0, least_rent > 0)
    quantity = program.variables(prices.shape, least_quantity, quantity_limit)
    program.at_most(accepted, quantity)
    program.at_most(quantity.sum_last_axis(), cap)
    product = program.variables(prices.shape)  # Of the quantity and the rent above its least.
    program.at_most(quantity_limit * more_rent + rent_limit * quantity - quantity_limit * rent_limit, product)
    program.at_most(product, quantity_limit * more_rent)
    program.at_most(product, rent_limit * quantity)

    paid = product + least_rent * quantity - stand_in * rent
    terms = (hours * prices * accepted, paid, dual.objective * -1.0)
    gap = sum(term.total(program.width) for term in terms) + program.cost()
    program.add_rows(sparse.csr_array(gap[None, :]), 0.0, 0.0)

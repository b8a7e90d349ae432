"""The paper's method: the strong-duality LP with McCormick envelopes."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from pybid.arrays import Floats
from pybid.engines.protocol import Envelope
from pybid.errors import InfeasibleError
from pybid.methods.curves import chosen_bids, flat
from pybid.methods.cuts import CutPlanner
from pybid.methods.derate import without_noise
from pybid.methods.markets import LARGE, MODERATE, Balance, InfeasibleMarket, Markets, by_size
from pybid.methods.search import Bids, Search
from pybid.methods.settings import Settings

PRECISIONS = {MODERATE: 1e-7, LARGE: 1e-4, np.inf: 1e-3}  # Of the cuts, by size.
SCALE_STEPS = (0.2, 0.1, 0.05)
LARGEST_SCALE = 2.0
ANY_RENT = 10.0  # Times the value of lost load.
NO_SOLUTION = (
    "The McCormick LP has no solution: no market outcome lies within its box. "
    "Raise rent_scale or quantity_scale, or use method 'auto'."
)


class Box(NamedTuple):
    """One box's LP, solved. Its bids are what it has the market accept."""

    scale: float
    planner: CutPlanner
    objective: float
    quantities: Floats


def envelope(markets: Markets, quantity_scale: float, rent_scale: float) -> Envelope:
    """Quantity up to the mean output, and rent up to its value when no renewable offers anything.

    A device's quantity runs up to its power, and its rent over what prices from 0 to that value would give.
    """
    data, prices, levers = markets.data, markets.prices, markets.data.levers
    try:
        cleared = markets.clear_day_ahead(flat(data, prices, 0.0))
        scarce = data.worth(cleared.prices, cleared.device_prices + cleared.prices.max())
    except InfeasibleMarket:
        scarce = data.worth(
            *(
                np.full(shape, data.value_of_lost_load)
                for shape in (data.demand.shape, data.price_layout.shape)
            )
        )
    idle = data.worth(np.zeros(data.demand.shape), np.zeros(data.price_layout.shape))
    lowest, highest = (
        each(idle, rent_scale * scarce)[:, :, None] - prices for each in (np.minimum, np.maximum)
    )
    lowest[:, levers.plants], highest[:, levers.plants] = (
        0,
        rent_scale * (scarce[:, :, None] - prices)[:, levers.plants],
    )
    usual = np.hstack([data.mean_output, levers.cap[:, levers.others]])
    quantity = np.minimum(quantity_scale * usual, levers.most)[:, :, None] + np.zeros(prices.shape)
    # For a quantity that is fixed the envelope is exact, so its rent needs no real limit.
    free, fixed = levers.free[:, None], chosen_bids(data, np.zeros(prices.shape))
    return Envelope(
        quantity=np.where(free, quantity, fixed),
        rent=np.where(free, np.maximum(highest, 0), ANY_RENT * data.value_of_lost_load + np.abs(prices)),
        least_quantity=fixed,
        least_rent=np.where(free, np.maximum(lowest, 0), 0.0),
    )


def solve_box(search: Search, settings: Settings, scale: float, cuts: Iterable[Balance]) -> Box:
    search.begin("McCormick LP")
    box = envelope(search.markets, scale, settings.rent_scale)
    planner = CutPlanner(search.markets, search.goal, box, settings.one_piece)
    for balance in cuts:
        planner.add(balance)
    try:
        solved = planner.converge(
            None, _precision(search), f"McCormick LP at a scale of {scale:g}", even=True
        )
    except InfeasibleError:
        raise InfeasibleError(NO_SOLUTION) from None
    return Box(scale, planner, solved.bound, chosen_bids(search.data, solved.best.day_ahead.accepted))


def record(search: Search, box: Box, settings: Settings) -> None:
    """The objective that is reported is the paper's, without the charge for unevenness."""
    search.quantity_scale = box.scale
    if search.goal.evenness and not settings.bids_only:
        search.relaxed_cost = box.planner.converge(None, _precision(search), "McCormick objective").bound
    else:
        search.relaxed_cost = box.objective


def adopt_best_box(search: Search, settings: Settings, cuts: Iterable[Balance]) -> Box:
    """From the paper's scale of 1, move each way in ever smaller steps, until the bids clear dearer."""
    best: tuple[Box, Bids] | None = None
    tried = set()

    def does_as_well(scale: float) -> bool:
        nonlocal best, cuts
        scale = round(scale, 9)
        if scale in tried or not 0 <= scale <= LARGEST_SCALE:
            return False
        tried.add(scale)
        try:
            box = solve_box(search, settings, scale, cuts)
            search.adopt(box.quantities)
        except InfeasibleError:
            return False
        cuts, cost = box.planner.recent, without_noise(search.best.cost)
        if best is None or cost < without_noise(best[1].cost):
            best = box, search.best
        search.best = best[1]
        return cost == without_noise(best[1].cost)

    if not (does_as_well(1.0) or does_as_well(LARGEST_SCALE)):
        raise InfeasibleError(NO_SOLUTION)
    assert best is not None
    for step in SCALE_STEPS:
        for move in (-step, step):
            scale = best[0].scale + move
            while does_as_well(scale):
                scale += move
    return best[0]


def _precision(search: Search) -> float:
    return by_size(search.data, PRECISIONS)

"""A finished search as a labelled result, with what its user must be told."""

import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from pybid.arrays import Floats
from pybid.case import Case
from pybid.errors import PybidWarning
from pybid.methods.goal import NOISE
from pybid.methods.search import Candidate, Search
from pybid.methods.settings import CHOICES, Settings
from pybid.results.labelling import bid_fields, outcome_fields
from pybid.results.outcome import BidResult

ROUNDING = 1e-6  # Of a cost.


def label_search(case: Case, prices: Floats, settings: Settings, search: Search) -> BidResult:
    best, control, data = search.best, search.markets.control, search.data
    early, late = search.myopic.day_ahead.cost, search.myopic.balance.costs
    return BidResult(
        **outcome_fields(case, best.clearing, best.dispatches()),
        **bid_fields(case, data, data.levers.prices(prices), best.quantities),
        chosen=tuple(name for name in CHOICES if name in search.data.chosen),
        **_commitment_fields(search, settings),
        method=settings.method,
        status=search.status,
        cap=pd.DataFrame(search.data.cap, case.periods, case.renewables.index),
        evenness=float(settings.evenness),
        cost_error=float(settings.cost_error),
        demand_error=float(settings.demand_error),
        risk_weight=data.risk.weight,
        risk_level=data.risk.level,
        myopic_cost=early + float(data.probability @ late),
        myopic_tail_cost=early + data.risk.tail_cost(late, data.probability),
        lower_bound=min(search.bound, best.cost),  # Only rounding can put the bound above the cost.
        relaxed_cost=search.relaxed_cost,
        quantity_scale=None if search.quantity_scale is None else float(search.quantity_scale),
        derate=search.derate,
        **_validation_fields(search.validation),
        **_state_fields(search),
        notes=(*search.notes, *_notes(search, settings), *_whole_unit_notes(settings)),
        history=pd.DataFrame(search.history, columns=["seconds", "stage", "cost", "lower_bound"]),
        engine=search.markets.engine.name,
        seconds=control.seconds,
    )


def warn_of_losses(result: BidResult) -> None:
    for message in _losses(result):
        warnings.warn(message, PybidWarning, stacklevel=4)  # Past `within_memory`, to the caller.


def _losses(result: BidResult) -> Iterator[str]:
    if result.method == "mccormick" and _above(result.objective, result._myopic_objective):
        yield (
            f"The mccormick bids clear at {result.objective:,.2f}, above the myopic {result._measure} of "
            f"{result._myopic_objective:,.2f}. Try quantity_scale 'auto', or use method 'auto'."
        )
    if result.validation is not None:
        myopic = result.validation.set_index("rule")["unseen_cost"]["myopic"]
        if result.unseen_cost is None:
            yield "Bids made this way could not be cleared on some held-out scenarios. Offer the mean output."
        elif _above(result.unseen_cost, myopic):
            yield (
                f"On held-out scenarios these bids cost {result.unseen_cost:,.2f}, above the myopic bids' "
                f"{myopic:,.2f}. Add scenarios, or offer the mean output."
            )
    if result.state_costs is not None:
        means = result.state_costs.dropna().mean()
        if _above(means["optimised"], means["myopic"]):
            yield (
                f"In fresh states of the market these bids cost {means['optimised']:,.2f}, above the myopic "
                f"bids' {means['myopic']:,.2f}. Unless validation asks for them, offer the mean output."
            )


def _above(cost: float, other: float) -> bool:
    return cost - other > ROUNDING * max(abs(other), 1.0)


def _commitment_fields(search: Search, settings: Settings) -> dict[str, Any]:
    if settings.commitment_gap is None:
        return {}
    return {"commitment": "binary", "commitment_gap": search.best.clearing.balance.gap}


def _whole_unit_notes(settings: Settings) -> Iterator[str]:
    if settings.commitment_gap is None:
        return
    if not settings.polishes:
        cause = "an uncertain market" if any(settings.errors) else f"method {settings.method!r}"
        yield f"Bids for {cause} are cleared on whole units, but not polished there."
    if settings.validate or any(settings.errors):
        yield "Costs on unseen scenarios and in fresh states are for relaxed commitment."


def _validation_fields(candidates: list[Candidate]) -> dict[str, Any]:
    if not candidates:
        return {}
    table = pd.DataFrame(candidates).replace(np.inf, np.nan)
    cost = table["unseen_cost"][table["chosen"]].item()
    return {"validation": table, "unseen_cost": None if np.isnan(cost) else cost}


def _state_fields(search: Search) -> dict[str, Any]:
    if search.state_costs is None:
        return {}
    states = pd.Index([str(number + 1) for number in range(len(search.state_costs))], name="state")
    table = pd.DataFrame(search.state_costs, states, ["optimised", "myopic", "derate"])
    return {"state_costs": table, "state_derate": search.state_derate}


def _notes(search: Search, settings: Settings) -> Iterator[str]:
    data, best = search.data, search.best
    possible = data.scenario_output[data.probability > 0]
    if (
        possible.size
        and np.ptp(possible, axis=0).max() <= NOISE
        and not _above(search.myopic.cost, best.cost)
    ):
        cause = "The case has one scenario" if len(possible) == 1 else "Every scenario has the same output"
        yield (
            f"{cause}, so the forecast is never wrong and there is nothing to save. "
            "Add scenarios with `pybid scenarios`."
        )
    if count := int(data.undeliverable(best.quantities[:, data.levers.plants].sum(axis=2)).sum()):
        yield (
            f"In {count:,} of {data.cap.size:,} plant-periods, the bid is more than the plant produces in "
            "any scenario. The default cap, 'scenarios', prevents that."
        )
    if search.myopic.cost != search.start.cost and _above(best.cost, search.myopic.cost):
        yield "The cap is below the mean output in places, so the cheaper myopic bids are not allowed."
    if search.goal.too_short(best.clearing.day_ahead).any():
        more = "more demand unserved day-ahead than the myopic bids do."
        if settings.commitment_gap is None:
            yield f"Rounding leaves {more} Use a smaller step."
        else:
            yield f"On whole units, these bids leave {more}"
    if search.state_costs is not None and (count := int(np.isnan(search.state_costs).any(axis=1).sum())):
        yield (
            f"{count} of {len(search.state_costs)} fresh states could not be cleared on some bids, and "
            "are left out of the means. Lower demand_error, or relax the must_run units."
        )

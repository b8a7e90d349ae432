"""Builds more or less wind and solar."""

from numbers import Real

from pybid.case import Case
from pybid.case.case import check_case
from pybid.errors import InputError
from pybid.files.columns import LARGEST_NUMBER
from pybid.files.options import shown

LARGEST_SHARE = 2.0  # above this, a percentage is the likelier meaning


def scale_renewables(case: Case, share: float | None = None, *, factor: float | None = None) -> Case:
    """Multiply every plant's capacity and output by one factor. Give either `share` or `factor`.

    A history stays in the plants' real MW. So scale after adding scenarios, and give the same factor to the
    day's actuals.

    Args:
        share: The plants' expected energy as a share of forecast demand over the case's periods, such as 0.4.
        factor: The factor itself: for scaling other days, or a day's actuals, by the same amount.
    """
    check_case(case)
    if (share is None) == (factor is None):
        raise InputError("Give either a share of demand or a factor.")
    if case.renewables.empty:
        raise InputError(
            "The case has no renewables to scale. Name or add some when importing it (--renewables)."
        )
    if share is not None:
        factor = _factor_for(case, share)
    if not isinstance(factor, Real) or not 0 < factor <= LARGEST_NUMBER:
        raise InputError(f"factor: {shown(factor)} is not a number above 0 and at most {LARGEST_NUMBER:g}.")
    factor = float(factor)
    plants = case.renewables.assign(capacity=case.renewables["capacity"] * factor)
    output = (case.renewable_scenarios * factor).clip(upper=plants["capacity"], axis=1)
    return case.replace(renewables=plants, renewable_scenarios=output)


def _factor_for(case: Case, share: float) -> float:
    if not isinstance(share, Real) or not 0 < share <= LARGEST_SHARE:
        raise InputError(
            f"share: {shown(share)} is not above 0 and at most {LARGEST_SHARE:g}. Write 0.4 for 40%."
        )
    by_scenario = case.renewable_scenarios.to_numpy().reshape(len(case.scenarios), -1).sum(axis=1)
    output, demand = case.scenarios["probability"].to_numpy() @ by_scenario, case.demand.to_numpy().sum()
    if output <= 0 or demand <= 0:
        raise InputError(
            "share: the case has no renewable output or no demand, so no factor gives that share."
        )
    return float(share * demand / output)

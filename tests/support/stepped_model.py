"""Real time with limited foresight, on paper_model.py. It shares no code with pybid.

Equally cheap steps can lead to different days. So each step starts from the outcome's own earlier periods,
and the question is whether what the outcome then did, and charged, is optimal for that step.
"""

import pandas as pd

from tests.support import paper_model
from tests.support.scalar_model import Model

TRADED = {
    "storage": {"sell": "storage_discharge", "buy": "storage_charge", "level": "stored_energy"},
    "flexible_loads": {"sell": "demand_reduction", "buy": "demand_increase"},
}


class Steps:
    """Those of one scenario. Demand's columns must be buses."""

    def __init__(self, outcome, scenario):
        self._outcome, self._case, self._scenario = outcome, outcome.case, scenario
        model = Model(outcome.commitment == "binary")
        paper_model._day_ahead(model, self._case, outcome.bids.to_numpy(), **outcome.device_bids)
        self._whole, values = model.whole, model.solve()[1]
        self._schedule = {
            key: value for key, value in values.items() if key and key[0] in paper_model.SCHEDULE
        }

    def cost(self, step, kept, more=0.0):
        """The objective of a step, with so many periods as the outcome has them, and `more` MW by bus."""
        model = Model(self._whole)
        for key, value in self._schedule.items():
            model.variable(key, *[round(value) if self._whole and key[0] == "commitment" else value] * 2)
        paper_model._real_time(model, self._seen(step, more), "seen", 1.0)
        for period in self._case.periods[:kept]:
            self._keep(model, period)
        return model.solve()[0]

    def _seen(self, step, more):
        case, count = self._case, step + 1 + self._outcome.real_time_lookahead
        weighted = case.renewable_scenarios.mul(case.scenarios["probability"], axis=0, level="scenario")
        output, demand = weighted.groupby("period", sort=False).sum(), case.demand
        output.iloc[:count] = case.renewable_scenarios.loc[self._scenario].iloc[:count]
        demand.iloc[:count] = case.demand_scenarios.loc[self._scenario].iloc[:count]
        demand.iloc[step] += more
        return Seen(case, *(pd.concat({"seen": table}) for table in (output, demand)))

    def _keep(self, model, period):
        def done(name):
            return getattr(self._outcome, f"real_time_{name}").loc[self._scenario, period].items()

        def fix(terms, value):
            model.equal_zero.append([*terms, (-value, None)])

        for unit, output in done("output"):
            where = unit, period
            fix(
                [(1, ("output", *where)), (1, ("up", *where, "seen")), (-1, ("down", *where, "seen"))], output
            )
        for unit, on in done("commitment"):
            fix([(1, ("on", unit, period, "seen"))], on)
        for parts in TRADED.values():
            for key, name in parts.items():
                for device, value in done(name):
                    fix([(1, (key, device, period, "seen"))], value)


class Seen:
    """A case with one scenario in place of its own."""

    def __init__(self, case, output, demand):
        self._case, self.renewable_scenarios, self.demand_scenarios = case, output, demand

    def __getattr__(self, name):
        return getattr(self._case, name)

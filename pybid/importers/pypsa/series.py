"""Demand and the renewables, with a stochastic network's scenarios."""

import pandas as pd

from pybid.errors import InputError
from pybid.importers.plants import PlantChoice, choose_plants
from pybid.importers.pypsa.components import Components, mean, varies
from pybid.importers.pypsa.elements import Elements, ramped


def read_demand(loads: Components, generators: Components, fixed: "pd.Index[str]") -> dict[str, pd.DataFrame]:
    """The `fixed` generators become negative loads."""
    sign = -loads.mean("sign")
    given = (generators.series("p_set") * -generators.mean("sign"))[fixed].add_prefix("generator ")
    demand = pd.concat([loads.series("p_set") * sign, given], axis=1)
    if demand.empty:
        raise InputError("The PyPSA network has no loads. Add one.")
    buses = [*loads.static["bus"], *generators.static["bus"][fixed]]
    shares = pd.DataFrame({"share": 1.0}, pd.MultiIndex.from_arrays([demand.columns, buses]))
    tables = {"demand": demand, "loads": shares}
    if loads.network.has_scenarios:
        uncertain = loads.uncertain("p_set")
        # Scenarios need a table of series, even if nothing that a case can vary differs.
        listed = loads.names[uncertain] if uncertain.any() else loads.names[:1]
        real = {name: (values * sign)[listed] for name, values in loads.by_scenario("p_set").items()}
        tables["demand_scenarios"] = pd.concat(real)
        tables["scenarios"] = pd.Series(loads.probabilities).to_frame("probability")
        note = "The day-ahead forecast of these loads is their mean over scenarios"
        loads.report.add("assumed", note, loads.names[uncertain])
    return tables


def read_output(plants: pd.DataFrame, units: pd.DataFrame, generators: Components) -> dict[str, pd.DataFrame]:
    """The tables of the renewables. `units` has those that they were."""
    report = generators.report
    shares = pd.concat(generators.by_scenario("p_max_pu")).reindex(columns=plants["unit"], fill_value=0.0)
    output = shares.set_axis(plants.index, axis=1).astype(float) * plants["capacity"]
    report.add("converted", "A renewable's negative p_max_pu became 0", plants.index[(output < 0).any()])
    highest = output.max()
    note = "Where p_max_pu is above 1, a renewable's capacity is its highest output (MW)"
    report.add("converted", note, highest[highest > plants["capacity"]])
    if not generators.network.has_scenarios:
        report.add("assumed", "Until scenarios are added, p_max_pu is the only one")
    report.add(
        "assumed", "Added plants give nothing until scenarios are added", plants.index[plants["unit"] == ""]
    )
    report.add(
        "dropped",
        "A renewable has no ramp limits, so these can change at any rate",
        units.index[ramped(units)],
    )
    return {
        "renewables": plants.assign(capacity=plants["capacity"].clip(lower=highest)),
        "renewable_scenarios": output.clip(lower=0),
    }


def read_plants(units: Elements, generators: Components, choice: PlantChoice) -> pd.DataFrame:
    table, by_period = units.table, units.by_period
    producing = generators.mean("sign")[table.index] > 0
    changing = (varies(generators.series("p_max_pu")) | generators.uncertain("p_max_pu"))[table.index]
    free = (by_period["cost"] == 0).all() & ~table["steps"].astype(bool)
    # The report should show a minimum that holds in only some periods.
    table = table.assign(p_min=mean(by_period["p_min"]))[producing]
    plants = choose_plants(table, choice, generators.report, (free & changing)[producing].to_numpy())
    partial = generators.series("p_set").notna().any() & generators.names.isin(plants["unit"])
    note = "A renewable has no set points, so these can give anything up to p_max_pu"
    generators.report.add("dropped", note, generators.names[partial])
    costs = generators.hours * (by_period["p_max"] * by_period["cost"]).sum()
    if most := costs[costs.index.isin(plants["unit"])].sum():
        note = f"At full output the renewables would cost {most:,.2f}. --renewables none keeps them as units"
        generators.report.add("dropped", note)
    return plants

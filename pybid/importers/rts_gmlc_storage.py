"""RTS-GMLC's storage."""

from pathlib import Path

import pandas as pd

from pybid.errors import InputError
from pybid.files.text import name_key, quoted
from pybid.importers.assembly import ROW
from pybid.importers.report import Report
from pybid.importers.rts_gmlc_files import read_source_table


def read_storage(source: Path, gen: pd.DataFrame, report: Report) -> pd.DataFrame:
    """Those of the units in `gen` that have a volume in storage.csv."""
    if gen.empty or not (source / "storage.csv").is_file():
        return pd.DataFrame()
    volumes = read_source_table(source, "storage")
    # The source models a battery as pumped hydro, whose tail holds what its head does not.
    heads = volumes[volumes.index.isin(gen.index) & (volumes["position"].map(name_key) != name_key("tail"))]
    if len(repeated := heads[ROW][heads.index.duplicated()]):
        raise InputError(
            f"{source}: row {row} gives {quoted(str(name))} a second head. Set its position to tail, or "
            "delete it."
            for name, row in repeated.items()
        )
    gen = gen.loc[heads.index]
    one_way = (gen["Storage Roundtrip Efficiency"] / 100) ** 0.5
    note = "Storage loses the same share each way, costs nothing to run, and ends the day as full as it began"
    report.add("assumed", note, gen.index)
    blanks = {
        "With no Pump Load MW, storage charges at up to PMax MW": gen["Pump Load MW"],
        "With no Storage Roundtrip Efficiency, storage loses nothing": one_way,
        "With no Initial Volume GWh, storage begins half full": heads["Initial Volume GWh"],
    }
    for note, values in blanks.items():
        report.add("assumed", note, gen.index[values.isna()])
    columns = {
        "bus": gen["Bus ID"],
        "discharge_max": gen["PMax MW"],
        "charge_max": gen["Pump Load MW"],
        "energy_max": 1000 * heads["Max Volume GWh"],
        "initial_energy": 1000 * heads["Initial Volume GWh"],
        "charge_efficiency": one_way,
        "discharge_efficiency": one_way,
        ROW: gen[ROW] + " and " + heads[ROW],
    }
    return pd.DataFrame(columns)

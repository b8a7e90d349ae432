"""The devices' tables as users keep, change and mistype them."""

import pickle

import pandas as pd
import pytest
from pytest import approx

import pybid
from tests.support import paper_model
from tests.support.device_grids import device_case, seeds

EARLY, LATE = "2024-06-17 07:00", "2024-06-17 08:00"
FILES = {
    "buses": "bus\na\nb",
    "generators": "generator,bus,p_min,p_max,cost\ncoal,a,10,100,10\ngas,b,0,100,50",
    "demand": f"period,a,b\n{EARLY},50,60\n{LATE},50,70",
    "generator_periods": f"period,generator,p_max,cost\n{LATE},coal,80,12",
    "cost_curves": "generator,output,cost\ncoal,50,15",
    "links": "link,from_bus,to_bus,capacity,reverse_capacity,efficiency\ndc,a,b,30,30,0.9",
    "link_periods": f"period,link,capacity\n{LATE},dc,10",
    "reserves": "reserve,direction,minutes\nspin,up,10",
    "reserve_requirements": f"period,spin\n{LATE},6\n{EARLY},5",
    "reserve_providers": "reserve,provider,cost\nspin,gas,2",
    "storage": "storage,bus,discharge_max,energy_max,charge_efficiency,cyclic\nlake,b,5,20,0.9,no",
    "storage_periods": f"period,storage,inflow\n{LATE},lake,3",
    "flexible_loads": "flexible_load,bus,reduce_max,cost\nmill,a,5,80",
}
REQUIRED = {
    "generator_periods": ["period", "generator"],
    "cost_curves": ["generator", "output", "cost"],
    "links": ["link", "from_bus", "to_bus", "capacity"],
    "link_periods": ["period", "link"],
    "reserves": ["reserve"],
    "reserve_requirements": ["period", "spin"],
    "reserve_providers": ["reserve", "provider"],
    "storage": ["storage", "bus", "discharge_max", "energy_max"],
    "storage_periods": ["period", "storage"],
    "flexible_loads": ["flexible_load", "bus", "reduce_max"],
}


@pytest.fixture
def read(tmp_path_factory):
    def with_changes(**changes):
        folder = tmp_path_factory.mktemp("case")
        for name, text in (FILES | changes).items():
            if text is not None:
                (folder / f"{name}.csv").write_text(text)
        return pybid.read_case(folder)

    return with_changes


@pytest.mark.parametrize("seed", seeds(1, 6))
def test_a_case_comes_back_from_a_folder_a_workbook_and_a_pickle(tmp_path, seed):
    case = device_case(seed, traders=seed % 2)
    case.write(tmp_path / "case")
    with pd.ExcelWriter(tmp_path / "case.xlsx") as writer:
        for file in (tmp_path / "case").glob("*.csv"):
            pd.read_csv(file).to_excel(writer, sheet_name=file.stem.replace("_", " ").title(), index=False)
    assert pybid.read_case(tmp_path / "case") == pickle.loads(pickle.dumps(case)) == case
    settings = {name: getattr(case, name) for name in ("value_of_lost_load", "spill_cost", "period_hours")}
    workbook = pybid.read_case(tmp_path / "case.xlsx").replace(**settings)  # It keeps only 16 digits.
    assert pybid.myopic_dispatch(workbook).cost == approx(pybid.myopic_dispatch(case).cost)


@pytest.mark.parametrize("seed", seeds(3))
def test_a_selection_keeps_its_periods_rows_and_drops_the_initial_state(seed):
    case = device_case(seed, traders=True)
    part = case.select(slice(1, 3), [1])
    for name in ("generator_periods", "link_periods", "storage_periods"):
        kept = getattr(case, name).query("period in ['h1', 'h2']")
        assert getattr(part, name).equals(kept.reset_index(drop=True))
    assert part.reserve_requirements.equals(case.reserve_requirements.iloc[1:3])
    assert (part.generators["initial_hours"] == float("inf")).all()
    outcome = pybid.myopic_dispatch(part)
    assert outcome.cost == approx(paper_model.cleared_cost(part, outcome.bids.to_numpy()))


def test_a_table_that_is_put_back_changes_nothing():
    case = device_case(1, traders=True)
    assert case.replace(**{name: getattr(case, name) for name in ("generators", *REQUIRED)}) == case


def test_a_reverse_capacity_that_equals_the_capacity_stays_given(read, tmp_path):
    case = read(links=FILES["links"].replace("dc,a,b", "dc,b,a"))
    case.write(tmp_path)
    for each in (pybid.read_case(tmp_path), case.replace(links=case.links), case.select(slice(1, 2))):
        assert pybid.clear_markets(each).day_ahead_link_reverse_flows.loc[LATE, "dc"] == approx(30)


@pytest.mark.parametrize("spelling", ["2024-06-17T08:00:00", "17.06.2024 08:00"])
def test_periods_match_as_instants(read, spelling):
    names = ("generator_periods", "link_periods", "storage_periods", "reserve_requirements")
    assert read(**{name: FILES[name].replace(LATE, spelling) for name in names}) == read()


@pytest.mark.parametrize("name", REQUIRED)
def test_a_missing_column_a_blank_a_stray_word_and_a_repeated_row_are_each_located(read, name):
    header, first, *rest = (line.split(",") for line in FILES[name].splitlines())

    def refused(rows, message):
        with pytest.raises(pybid.InputError, match=rf"{name}\.csv{message}"):
            read(**{name: "\n".join(map(",".join, rows))})

    refused([header, first, *rest, first], rf", row {3 + len(rest)}, column \w+: duplicate .* also in row 2")
    for at, column in enumerate(header):
        required, names_itself = column in REQUIRED[name], name in (column, f"{column}s")
        if required:
            refused(
                [row[:at] + row[at + 1 :] for row in (header, first, *rest)], f": .*'{column}' is missing"
            )
        for cell in [""] * required + ["xyz"] * (not names_itself):
            refused([header, [*first[:at], cell, *first[at + 1 :]], *rest], f", row 2, column {column}: ")


@pytest.mark.parametrize("text", [None, "header"])
@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("links", "link_periods.csv, row 2, column link: unknown link 'dc': it is not in links.csv"),
        ("reserves", "reserve_providers.csv, row 2, column reserve: unknown reserve 'spin'"),
        ("reserve_requirements", "reserve_requirements.csv: is missing or empty"),
    ],
)
def test_a_table_that_others_need(read, name, message, text):
    with pytest.raises(pybid.InputError, match=message):
        read(**{name: text and FILES[name].splitlines()[0]})


def test_a_header_alone_is_no_table(read):
    names = ("generator_periods", "cost_curves", "link_periods", "reserve_providers")
    assert read(**{name: FILES[name].splitlines()[0] for name in names}) == read(**dict.fromkeys(names))


@pytest.mark.parametrize(
    ("name", "written"),
    [
        ("cost_curves", "cost_curve"),
        ("links", "link"),
        ("generator_periods", "generator_period"),
        ("reserve_providers", "reserve_provider (1)"),
    ],
)
def test_a_misspelt_file_gets_its_nearest_name(read, name, written):
    with pytest.warns(pybid.PybidWarning, match=rf"not used\. Did you mean {name}\.csv\?"):
        read(**{name: None, written: FILES[name], "link_periods": None})

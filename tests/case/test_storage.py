import re

import numpy as np
import pandas as pd
import pytest

from pybid.case import Case, example, read_case
from pybid.errors import InputError, PybidWarning

AWKWARD = [
    "NA",
    "nan",
    "=1+1",
    "'=x",
    "-5",
    "@a",
    "007",
    "7",
    "a,b",
    'say "x"',
    "a;b;c",
    "Łódź",
    "#1",
    "True",
]


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


@pytest.mark.parametrize("seed", range(3))
def test_awkward_labels_and_floats_round_trip(tmp_path, seed):
    generator = np.random.default_rng(seed)
    labels = generator.permutation(AWKWARD).tolist()
    size = len(labels)
    numbers = generator.random((size, size)) * 10.0 ** generator.integers(-20, 9, (size, size))
    case = Case(
        buses=pd.DataFrame(index=labels),
        generators=pd.DataFrame({"bus": labels, "p_max": numbers[0], "cost": -numbers[1]}, labels),
        demand=pd.DataFrame(numbers, labels, labels),
        spill_cost=numbers[2, 2],
    )
    case.write(tmp_path / "case")
    copy = read_case(tmp_path / "case")
    assert copy == case
    assert copy.buses.index.tolist() == copy.demand.columns.tolist() == labels
    assert (copy.demand.to_numpy() == numbers).all()


def test_blanks_stay_blank_when_written(case, tmp_path):
    case.write(tmp_path / "copy")
    assert read_case(tmp_path / "copy") == case
    assert (tmp_path / "copy/market.toml").read_text() == "format = 1\nvalue_of_lost_load = 500.0\n"
    assert (tmp_path / "copy/generators.csv").read_text().splitlines()[2] == "gas,3,80,-5,0,,,true,"


def test_writing_over_a_case_needs_consent(folder):
    before = contents(folder)
    with pytest.raises(InputError, match="already has"):
        example("two-bus").write(folder)
    assert contents(folder) == before


def test_overwriting_removes_only_the_old_case(folder):
    (folder / "loads.csv").rename(folder / "Loads.CSV")
    (folder / "notes.txt").write_text("mine")
    mine = contents(folder)
    with pytest.warns(PybidWarning, match="replaced-1"):
        example("two-bus").write(folder, overwrite=True)
    assert read_case(folder) == example("two-bus")
    assert contents(folder / "replaced-1") | {"notes.txt": b"mine"} == mine
    assert (folder / "notes.txt").read_text() == "mine"


def test_a_newer_format_is_the_only_complaint(edit, problems):
    edit("market.toml", "value", "format = 3\nnew_value")
    assert problems() == (
        "market.toml: the case has format 3, and this pybid reads up to format 2. Upgrade pybid.",
    )


@pytest.mark.parametrize(
    ("proper", "written"),
    [
        ("lines.csv", "line.csv"),
        ("lines.csv", "lines.csv.txt"),
        ("lines.csv", "lines (1).csv"),
        ("buses.csv", "busses.csv"),
        ("scenarios.csv", "scenarios.xlsx"),
        ("demand_scenarios.csv", "demand_senarios.csv"),
        ("market.toml", "markets.toml"),
    ],
)
def test_a_misspelt_file_is_never_defaulted(folder, problems, proper, written):
    (folder / proper).rename(folder / written)
    (problem,) = problems()
    assert problem.startswith(f"{written}: is not read under that name. Did you mean {proper}?")


def test_file_names_may_differ_in_case_and_spacing(case, folder):
    (folder / "renewable_scenarios.csv").rename(folder / "Renewable Scenarios.CSV")
    (folder / "._lines.csv").write_bytes(b"\0")
    assert read_case(str(folder)) == case


def test_an_unused_file_is_named_in_a_warning(folder):
    (folder / "lines.csv").rename(folder / "branches.csv")
    with pytest.warns(PybidWarning, match="branches.csv not used"):
        read_case(folder)


@pytest.mark.parametrize(
    ("path", "message"),
    [("nowhere", "does not exist"), ("grid/buses.csv", "Give the folder"), (".", "no buses")],
)
def test_paths_that_are_no_case(folder, path, message):
    with pytest.raises(InputError, match=message):
        read_case(folder.parent / path)


def test_as_a_german_spreadsheet_saves_it(case, folder):
    for path in folder.glob("*.csv"):
        header, body = path.read_text().replace(",", ";").replace(".", ",").split("\n", 1)
        body = re.sub(r"(\d{4})-(\d\d)-(\d\d)", r"\3.\2.\1", body).replace("1200,5", "1.200,5")
        text = f"Übersicht;;\n\n{header.upper()}\n{body.replace('false', 'FALSCH')};;\n"
        path.write_text(text, encoding="utf-16", newline="\r\n")
    assert read_case(folder) == case


def save_workbook(folder, path):
    with pd.ExcelWriter(path) as writer:
        for file in folder.glob("*.csv"):
            table = pd.read_csv(file)
            if "period" in table:
                table["period"] = pd.to_datetime(table["period"])
            table.to_excel(writer, sheet_name=file.stem.title(), index=False, startrow=2, startcol=1)
        settings = pd.DataFrame({"setting": ["Value of lost load"], "value": [500]})
        settings.to_excel(writer, sheet_name="market", index=False)
    return path


def test_a_workbook_gives_the_same_case(case, folder, tmp_path):
    assert read_case(save_workbook(folder, tmp_path / "case.xlsx")) == case


def test_problems_in_a_workbook_name_sheet_and_row(folder, edit, tmp_path):
    edit("generators.csv", "gas,3", "gas,7")
    (folder / "lines.csv").rename(folder / "line.csv")
    with pytest.raises(InputError) as caught:
        read_case(save_workbook(folder, tmp_path / "case.xlsx"))
    sheet, cell = caught.value.problems
    assert sheet.startswith("case.xlsx, sheet Line: is not read under that name. Did you mean lines?")
    assert cell.startswith("case.xlsx, sheet Generators, row 5, column bus: unknown bus '7'")

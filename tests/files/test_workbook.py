from datetime import datetime
from zipfile import ZipFile

import pytest
from openpyxl import Workbook

from pybid.errors import InputError
from pybid.files import read_table


def saved(tmp_path, *rows):
    workbook = Workbook()
    for row in rows:
        workbook.active.append(row)
    workbook.create_sheet("empty")
    workbook.save(tmp_path / "t.xlsx")
    return tmp_path / "t.xlsx"


def test_cells_become_labels(tmp_path):
    rows = [["Title"], [], ["a", 1], [datetime(2024, 1, 1, 2, 59, 59, 997000), 7.0], ["'=x"]]
    table = read_table(saved(tmp_path, *rows), ["a"])
    assert (table.header, table.row_numbers, table.faults) == (["a", "1"], [4, 5], {})
    assert [table.texts(0), table.texts(1)] == [["2024-01-01 03:00", "=x"], ["7", ""]]


def test_a_formula_that_was_never_calculated_is_not_a_blank(tmp_path):
    with pytest.raises(InputError, match="row 3: has a formula with no saved value"):
        read_table(saved(tmp_path, ["a", "b"], [None, 1], [2, "=A3*2"]), ["a"])


def test_calculated_formulas_give_their_saved_values(tmp_path):
    path = saved(tmp_path, ["a", "b"], ["=1+1", "=C2"])
    with ZipFile(path) as source, ZipFile(tmp_path / "calculated.xlsx", "w") as target:
        for name in source.namelist():
            # As a spreadsheet saves them: a number, and empty text.
            content = source.read(name).replace(b"1+1</f>", b"1+1</f><v>2</v>")
            target.writestr(name, content.replace(b'<c r="B2"', b'<c r="B2" t="str"'))
    table = read_table(tmp_path / "calculated.xlsx", ["a"])
    assert [table.texts(0), table.texts(1)] == [["2"], [""]]


def test_a_damaged_workbook(tmp_path):
    path = saved(tmp_path, ["a"])
    path.write_bytes(path.read_bytes()[:500])
    with pytest.raises(InputError, match="cannot be read as a workbook"):
        read_table(path)

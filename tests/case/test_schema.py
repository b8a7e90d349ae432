"""Keeps docs/case-format.md in step with the schema. A failure prints the table to paste in."""

import re
from pathlib import Path

import pytest

from pybid.case import schema
from pybid.files import decoding, delimited

MANUAL = Path(__file__).parents[2] / "docs" / "case-format.md"


def default_text(column):
    if column.default is None:
        return "required"
    if isinstance(column.default, bool | str):
        return str(column.default).lower()
    return column.default_text or ("no limit" if column.default == float("inf") else f"{column.default:g}")


def markdown(title, columns):
    rows = [(title, "meaning", "unit", "range", "default"), ("---",) * 5]
    for column in columns:
        name = column.name if " " in column.name else f"`{column.name}`"
        rows.append((name, column.meaning, column.unit, column.range_text, default_text(column)))
    return "".join(f"| {' | '.join(row)} |\n" for row in rows)


def expected_tables():
    tables = {
        table.file: markdown("column", [*table.columns, *filter(None, [table.series])])
        for table in (*schema.TABLES.values(), schema.BIDS)
    }
    limits = {
        "Size of a file, or of a workbook unpacked (MB)": decoding.MAX_FILE_BYTES // 10**6,
        "Cells in a file": delimited.MAX_CELLS,
        **{f"Rows of {table.file}": table.max_rows for table in (*schema.TABLES.values(), schema.BIDS)},
        "Scenarios x periods x (buses + renewables) in one run": schema.MAX_SCENARIO_VALUES,
    }
    rows = "".join(f"| {name} | {limit:,} |\n" for name, limit in limits.items())
    return {
        **tables,
        "market.toml": markdown("setting", schema.SETTINGS.values()),
        "Limits": "| what | at most |\n| --- | --- |\n" + rows,
    }


@pytest.mark.parametrize(("heading", "table"), expected_tables().items(), ids=expected_tables())
def test_the_manual_has_the_table(heading, table):
    section = MANUAL.read_text(encoding="utf-8").split(f"# {heading}\n")[1].split("\n#")[0]
    assert table in section + "\n", table


def test_the_manuals_example_runs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {}
    for code in re.findall(r"```python\n(.*?)```", MANUAL.read_text(encoding="utf-8"), re.DOTALL):
        exec(code, names)
    assert names["dearer"].generators.loc["gas", "up_cost"] == 60
    assert names["first_hour"].scenarios["probability"].tolist() == [1]

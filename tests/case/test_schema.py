"""Keeps docs/case-format.md in step with the schema. A failure prints the text to paste in."""

import re
from pathlib import Path

import pytest

from pybid.case import schema
from pybid.files import decoding, delimited

MANUAL = Path(__file__).parents[2] / "docs" / "case-format.md"
TABLES = {**schema.TABLES, "bids": schema.BIDS}
BY_PERIOD = [table for name, table in TABLES.items() if name.endswith("_periods")]
OWN_SECTION = [table for table in TABLES.values() if table not in BY_PERIOD]
# The other files have so few columns that a sentence describes them.
TABULATED = ("lines", "generators", "links", "storage", "flexible_loads", "reserves", "bids")


def section(heading):
    return MANUAL.read_text(encoding="utf-8").split(f"# {heading}\n")[1].split("\n#")[0] + "\n"


def default_text(column):
    if column.default is None:
        return "required"
    if isinstance(column.default, bool | str):
        return str(column.default).lower()
    return column.default_text or ("no limit" if column.default == float("inf") else f"{column.default:g}")


def markdown(header, rows):
    head = f"| {' | '.join(header)} |\n{'|---' * len(header)}|\n"
    return head + "".join(f"| {' | '.join(row)} |\n" for row in rows)


def described(title, columns):
    """Columns that name an element are left to the sentence above the table."""
    rows = [
        (f"`{column.name}`", column.meaning, column.unit, default_text(column))
        for column in columns
        if column.kind != "label" or column.choices
    ]
    return markdown((title, "Meaning", "Unit", "Default"), rows)


def listed(names):
    return ", ".join(f"`{name}`" for name in names)


def expected_texts():
    changes = [
        (table.file, listed(table.keys), listed(table.column_names[len(table.keys) :])) for table in BY_PERIOD
    ]
    return {
        **{TABLES[name].file: described("Column", TABLES[name].columns) for name in TABULATED},
        "Values that change by period": markdown(("File", "Keys", "Values"), changes),
        "market.toml": described("Setting", schema.SETTINGS.values()),
        "Limits": (
            f"A file may have {decoding.MAX_FILE_BYTES // 10**6} MB and {delimited.MAX_CELLS:,} cells. "
            f"A case may have {schema.BUSES.max_rows:,} buses, {schema.MAX_PERIODS:,} periods and "
            f"{schema.MAX_SCENARIOS:,} scenarios.\nIn one run, scenarios x periods x (buses + plants) "
            f"may reach {schema.MAX_SCENARIO_VALUES:,}."
        ),
    }


@pytest.mark.parametrize(("heading", "text"), expected_texts().items(), ids=expected_texts())
def test_the_manual_has_the_text(heading, text):
    assert text in section(heading), text


@pytest.mark.parametrize("table", OWN_SECTION, ids=lambda table: table.file)
def test_the_manual_names_every_column(table):
    text = section(table.file)
    assert [name for name in table.column_names if f"`{name}`" not in text] == []
    assert not table.series or "a column per" in " ".join(text.split())


def test_the_manuals_example_runs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {}
    for code in re.findall(r"```python\n(.*?)```", MANUAL.read_text(encoding="utf-8"), re.DOTALL):
        exec(code, names)
    assert names["dearer"].generators.loc["gas", "up_cost"] == 60
    assert names["first_hour"].scenarios["probability"].tolist() == [1]

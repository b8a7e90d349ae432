import numpy as np
import pytest

from pybid.files import Problems, Table
from pybid.files.numbers import read_numbers


def read(separator, *texts):
    """Each text is a column of its own, so the file's decimal mark has to carry across columns."""
    table = Table("t", ["x"] * len(texts), [np.array([text], dtype=object) for text in texts], [2], separator)
    problems = Problems()
    values, _ = read_numbers(table, range(len(texts)), problems)
    return values[0].tolist(), problems.lines


@pytest.mark.parametrize(
    ("separator", "texts", "values"),
    [
        (",", [" 1.5", "+2", "-1E-3", ".5", "\u22124", "1.234"], [1.5, 2, -0.001, 0.5, -4, 1.234]),
        (",", ["1,234.5", "1,500", "1 000"], [1234.5, 1500, 1000]),
        (",", ["1,5", "2"], [1.5, 2]),
        (";", ["1,234"], [1.234]),
        (";", ["0,5", "1.234", "1\u00a0234,5", "1,5E+03"], [0.5, 1234, 1234.5, 1500]),
        (";", ["0.5", "1.234", "1'234.5"], [0.5, 1.234, 1234.5]),
        ("\t", ["0,125", "1,234"], [0.125, 1.234]),
    ],
)
def test_numbers(separator, texts, values):
    assert read(separator, *texts) == (values, [])


@pytest.mark.parametrize(
    ("separator", "texts", "message"),
    [
        (",", ["1,234", "5"], "could be 1.234 or 1234"),
        (";", ["1.234", "5"], "could be 1.234 or 1234"),
        ("\t", ["1,234"], "could be 1.234 or 1234"),
        (";", ["2.5", "0,5", "1,5"], "does not use the decimal comma"),
        (",", ["2,5", "0.5"], "does not use the decimal point"),
        *(
            (",", [text], "is not a number")
            for text in ("nan", "1_0", "5 MW", "1 2", "#N/A", "1,2,3", "0x10")
        ),
    ],
)
def test_nothing_is_guessed(separator, texts, message):
    values, (problem,) = read(separator, *texts)
    assert np.isnan(values[0])
    assert message in problem

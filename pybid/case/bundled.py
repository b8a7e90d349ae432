"""The example cases that come with the package."""

from functools import cache
from pathlib import Path

from pybid.case.case import Case, read_case
from pybid.errors import InputError
from pybid.files.options import shown
from pybid.files.text import suggestion

EXAMPLES = ("two-bus", "rts", "texas")


def example(name: str) -> Case:
    """A bundled case: "two-bus", "rts" (73 buses) or "texas" (2000 buses).

    Writing one to a folder also writes its data's credits and terms.
    """
    if not isinstance(name, str) or name not in EXAMPLES:
        hint = suggestion(name, EXAMPLES) if isinstance(name, str) else ""
        raise InputError(f"There is no example {shown(name)}. The examples are {', '.join(EXAMPLES)}.{hint}")
    return _read(name)


@cache
def _read(name: str) -> Case:
    return read_case(Path(__file__).parent / "examples" / name)

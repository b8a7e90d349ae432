"""The example cases that come with the package."""

from dataclasses import replace
from functools import cache
from pathlib import Path

import pandas as pd

from pybid.case.case import Case, read_case
from pybid.case.schema import NOTICE_FILE
from pybid.errors import InputError
from pybid.files.options import shown
from pybid.files.text import suggestion

EXAMPLES = ("two-bus", "battery", "rts", "rts-storage", "texas")
_BUILT_ON = {"rts-storage": "rts"}  # Such a folder has only the tables that it adds.


def example(name: str) -> Case:
    """A bundled case: "two-bus", "rts" (73 buses) or "texas" (2000 buses).

    "battery" and "rts-storage" have storage.
    Writing one to a folder also writes its data's credits and terms.
    """
    if not isinstance(name, str) or name not in EXAMPLES:
        hint = suggestion(name, EXAMPLES) if isinstance(name, str) else ""
        raise InputError(f"There is no example {shown(name)}. The examples are {', '.join(EXAMPLES)}.{hint}")
    return _read(name)


@cache
def _read(name: str) -> Case:
    folder = Path(__file__).parent / "examples" / name
    if name not in _BUILT_ON:
        return read_case(folder)
    case = _read(_BUILT_ON[name]).replace(**{path.stem: pd.read_csv(path) for path in folder.glob("*.csv")})
    notice = "\n".join([case._contents.notice, (folder / NOTICE_FILE).read_text(encoding="utf-8")])
    return Case._of(replace(case._contents, notice=notice))

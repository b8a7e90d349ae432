"""The public function. It loads Matplotlib only when it is called."""

import os
from pathlib import Path

import pandas as pd

from pybid.backtesting.result import Backtest
from pybid.errors import InputError
from pybid.files import check_destination, write_files
from pybid.results.outcome import Outcome


def write_report(
    result: Outcome | Backtest | pd.DataFrame, file: str | os.PathLike[str], *, overwrite: bool = False
) -> None:
    """Save a result, a backtest or a price sweep as one HTML page that needs no other file."""
    from pybid.reporting.contents import report_page

    if not isinstance(result, Outcome | Backtest | pd.DataFrame):
        raise InputError(f"result: expected a result, a backtest or a sweep, not {type(result).__name__}.")
    path = check_report_file(file, overwrite)
    write_files(path.parent, {path.name: report_page(result)}, overwrite=overwrite)


def check_report_file(file: str | os.PathLike[str], overwrite: bool) -> Path:
    path = Path(file).expanduser()
    # This also keeps a report from replacing any input.
    if path.suffix.casefold() not in (".html", ".htm"):
        raise InputError(f"{path}: a report's name must end in .html, such as report.html.")
    check_destination(path.parent, [path.name], overwrite=overwrite)
    return path

"""Checks where a command is to write before it runs, and writes there afterwards."""

import argparse
import os
from dataclasses import fields
from pathlib import Path
from typing import Any

from pybid.case.device_bids import DEVICE_BIDS
from pybid.case.schema import SETTINGS_FILE
from pybid.case.storage import SAVED_CASE, present_files
from pybid.errors import InputError
from pybid.files import check_destination
from pybid.files.ownership import Kind
from pybid.files.paths import as_path
from pybid.reporting.destination import OR_OVERWRITE, check_report_file, is_report
from pybid.reporting.writing import write_report
from pybid.results.outcome import TABLES, BidResult, Outcome
from pybid.results.tables import MARKET_TABLES
from pybid.results.writing import CASE_FOLDER, SAVED_RESULT, SUMMARY

REPORT = "report.html"


def add_report(parser: argparse.ArgumentParser) -> None:
    meaning = f"write one HTML page with tables and plots (default: {REPORT}, in DIR if there is one)"
    parser.add_argument("--report", nargs="?", const="", metavar="FILE", help=meaning)


def check_report(options: argparse.Namespace, resumable: bool = False) -> bool:
    """Whether the report may replace a file. A backtest that resumes brings its own up to date."""
    path = _report_file(options)
    if path is None:
        return False
    replace = options.overwrite or (resumable and is_report(path, "Backtest"))
    # There, --overwrite would also delete the finished days.
    check_report_file(path, replace, "" if resumable else OR_OVERWRITE)
    return replace


def save_report(result: Any, options: argparse.Namespace, replace: bool) -> None:
    if (path := _report_file(options)) is not None:
        try:
            write_report(result, path, overwrite=replace)
        except KeyboardInterrupt:
            raise KeyboardInterrupt("The report was not written.") from None
        print(f"The report is {path}")
    if options.overwrite and options.out is not None:
        earlier = options.out / REPORT  # It shows the result that has just been replaced.
        if is_report(earlier) and not (path is not None and earlier.samefile(path)):
            earlier.unlink()


def check_result_folder(options: argparse.Namespace, *inputs: str | None) -> None:
    """Fail before a long run, not after it. Any table that the run may write must be free to be written."""
    kind = BidResult if hasattr(options, "method") else Outcome
    tables = {field.name for field in fields(kind)} & set(TABLES) | {
        "submission",
        *MARKET_TABLES,
        *DEVICE_BIDS,
    }
    if not getattr(options, "validate", False):
        tables.discard("validation")
    names = [SUMMARY, *(f"{name}.csv" for name in sorted(tables)), f"{CASE_FOLDER}/{SETTINGS_FILE}"]
    check_folder(options, SAVED_RESULT, names, options.case, *inputs)
    check_report(options)


def check_case_folder(options: argparse.Namespace, *inputs: str | None) -> None:
    check_folder(options, SAVED_CASE, [], *inputs)


def check_folder(options: argparse.Namespace, kind: Kind, names: list[str], *inputs: str | None) -> None:
    """Raise the error that saving `names` in --out would. Saving must never replace the run's own input."""
    if options.out is None:
        return
    folder = as_path(options.out, "--out")
    check_destination(folder, names, overwrite=True)
    targets = [folder / name for name in (*kind.own_files(folder), *kind.misread(folder), *names)]
    replaced = {os.path.realpath(target) for target in targets if os.path.exists(target)}
    for source in filter(None, inputs):
        path = Path(os.path.expanduser(source))
        if not os.path.isdir(path):
            read = [path] if os.path.exists(path) else []
        elif source is getattr(options, "case", None):
            read = [path / name for name in present_files(path)]
        else:
            read = [path, *path.glob("*")]
        # A new case among the files of the grid that it came from would spoil both.
        if {os.path.realpath(file) for file in read} & {*replaced, os.path.realpath(folder)}:
            raise InputError(f"--out {options.out}: would replace the input {source}. Choose another folder.")
    kind.check(folder, names, overwrite=options.overwrite)


def save_result(result: Outcome, options: argparse.Namespace) -> None:
    try:
        if options.out is not None:
            result.write(options.out, overwrite=options.overwrite)
    finally:
        print(result)
    if options.out is not None:
        print(f"Saved in {options.out}")
    save_report(result, options, options.overwrite)


def _report_file(options: argparse.Namespace) -> Path | None:
    if options.report is None:
        return None
    return as_path(options.report, "--report") if options.report else (options.out or Path()) / REPORT

"""Where a report may be written, and which pages are ours to replace."""

import os
from pathlib import Path

from pybid.errors import InputError
from pybid.files import check_destination
from pybid.files.paths import as_path

SIGNATURE = '<meta name="generator" content="pybid">'
OR_OVERWRITE = ", or overwrite it (--overwrite; in Python, overwrite=True)"


def check_report_file(file: str | os.PathLike[str], overwrite: bool, advice: str = OR_OVERWRITE) -> Path:
    path = as_path(file, "file")
    # This also keeps a report from replacing any input.
    if path.suffix.casefold() not in (".html", ".htm"):
        raise InputError(f"{path}: a report's name must end in .html, such as report.html.")
    if path.is_file() and not is_report(path):
        raise InputError(f"{path}: pybid did not write this, and never overwrites it. Choose another name.")
    if path.is_file() and not overwrite:
        raise InputError(f"{path}: already exists. Give the report another name{advice}.")
    check_destination(path.parent, [path.name], overwrite=overwrite)
    return path


def is_report(path: Path, title: str = "") -> bool:
    """Whether pybid wrote this page, and gave it a title that starts so."""
    if not os.path.isfile(path):
        return False
    try:
        with path.open("rb") as file:
            return f"{SIGNATURE}<title>{title}".encode() in file.read(1000)
    except OSError:
        return False

"""Writes a set of files, all or nothing."""

import csv
import io
import os
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from pybid.errors import InputError
from pybid.files.paths import as_path
from pybid.files.staging import STAGE, exclusive, replace_file, swap
from pybid.files.text import as_text, escape_formula, listed

Item = pd.DataFrame | str | bytes


def write_files(
    folder: str | os.PathLike[str],
    files: Mapping[str, Item],
    *,
    overwrite: bool = False,
    stale: Iterable[str] = (),
) -> Path:
    """Write tables as CSV, and text as it is, into `folder`. After a failure the folder is as it was.

    A name may start with a subfolder. A table's index is written if it has a name.
    `stale` names files that block the write, or with `overwrite` are deleted.
    This replaces anyone's files: `ownership.Kind` decides which may go.
    """
    folder = Path(folder)
    names = list(dict.fromkeys([*files, *stale]))
    check_destination(folder, names, overwrite=overwrite)
    contents = {name: file_bytes(name, item) for name, item in files.items()}
    with made_folders(folder, contents):
        if len(names) == len(contents) == 1:
            replace_file(folder / names[0], contents[names[0]])
        else:
            with exclusive(folder):
                swap(folder, contents, names)
    return folder


@contextmanager
def made_folders(folder: Path, names: Iterable[str] = ()) -> Iterator[None]:
    """Make the folders that `names` need. A failure removes those that are new and still empty."""
    places = {folder, *folder.parents, *((folder / name).parent for name in names)}
    created = sorted((path for path in places if not os.path.exists(path)), key=lambda path: -len(path.parts))
    try:
        for path in reversed(created):
            path.mkdir(exist_ok=True)
        yield
    except BaseException as error:
        for path in created:
            with suppress(OSError):
                path.rmdir()
        if isinstance(error, OSError):
            raise InputError(
                f"{folder}: cannot be written ({error.strerror}). What was saved there is as it was."
            ) from error
        raise


def check_destination(folder: str | os.PathLike[str], names: Iterable[str], *, overwrite: bool) -> None:
    """Raise the error that writing `names` would. Call it before a long run."""
    folder, names = Path(folder), list(names)
    for place in dict.fromkeys([folder, *((folder / name).parent for name in names)]):
        existing = next(path for path in (place, *place.absolute().parents) if os.path.lexists(path))
        if not os.path.isdir(existing):
            raise InputError(f"{existing}: is not a folder. Choose another place to write to.")
        if not os.access(existing, os.W_OK | os.X_OK):
            raise InputError(f"{existing}: there is no permission to write here. Choose another folder.")
    for name in sorted(names, key=len)[-1:]:
        as_path(folder / STAGE / "new" / name, "folder")
    present = [name for name in dict.fromkeys(names) if os.path.lexists(folder / name)]
    if folders := [name for name in present if os.path.isdir(folder / name)]:
        raise InputError(f"{folder}: {listed(folders)} is a folder, not a file. Move it, or write elsewhere.")
    if present and not overwrite:
        raise InputError(
            f"{folder}: already has {listed(present)}. Choose another folder, "
            "or overwrite (--overwrite; in Python, overwrite=True)."
        )


def file_bytes(name: str, item: Item) -> bytes:
    if isinstance(item, bytes):
        return item
    text = item if isinstance(item, str) else table_text(item)
    # Without the mark, Excel reads a CSV file in the local code page.
    return text.encode("utf-8-sig" if name.endswith(".csv") and not text.isascii() else "utf-8")


def table_text(table: pd.DataFrame) -> str:
    """A table as CSV. Floats read back exactly, NaN is a blank, and no text can become a formula."""
    columns: list[tuple[Any, Any]] = list(table.items())
    if any(name is not None for name in table.index.names):
        levels = enumerate(table.index.names)
        columns = [(name, table.index.get_level_values(level)) for level, name in levels] + columns
    buffer = io.StringIO()
    writer = csv.writer(buffer, lineterminator="\n")
    writer.writerow(_cell(as_text(name)) for name, _ in columns)
    writer.writerows(zip(*(map(_cell, cells.tolist()) for _, cells in columns), strict=True))
    return buffer.getvalue()


def _cell(value: Any) -> str:
    if isinstance(value, float | np.floating):
        return "" if value != value else repr(float(value)).removesuffix(".0")
    if isinstance(value, bool | np.bool_):
        return "true" if value else "false"
    if isinstance(value, int | np.integer):
        return str(value)
    return escape_formula(as_text(value))

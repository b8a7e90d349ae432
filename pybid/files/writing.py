"""Writes a set of files, all or nothing."""

import csv
import io
import os
import shutil
import uuid
from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from pybid.errors import InputError
from pybid.files.text import as_text, escape_formula, listed


def write_files(
    folder: str | os.PathLike[str],
    files: Mapping[str, pd.DataFrame | str],
    *,
    overwrite: bool = False,
    stale: Iterable[str] = (),
) -> Path:
    """Write tables as CSV, and text as it is, into `folder`. After a failure the folder is as it was.

    A name may start with a subfolder. A table's index is written if it has a name.
    `stale` names files that an earlier write may have left,
    and that would be misread beside the new ones: they block the write, or with `overwrite` are deleted.
    """
    folder = Path(folder)
    names = list(dict.fromkeys([*files, *stale]))
    check_destination(folder, names, overwrite=overwrite)
    texts = {name: item if isinstance(item, str) else table_text(item) for name, item in files.items()}
    places = {folder, *folder.parents, *((folder / name).parent for name in texts)}
    created = sorted((path for path in places if not path.exists()), key=lambda path: -len(path.parts))
    try:
        for path in reversed(created):
            path.mkdir(exist_ok=True)
        _write(folder, texts, names)
    except BaseException as error:
        for path in created:
            with suppress(OSError):
                path.rmdir()
        if isinstance(error, OSError):
            raise InputError(
                f"{folder}: cannot be written ({error.strerror}). Nothing was changed."
            ) from error
        raise
    return folder


def check_destination(folder: str | os.PathLike[str], names: Iterable[str], *, overwrite: bool) -> None:
    """Raise the error that writing `names` would. Call it before a long run."""
    folder = Path(folder)
    existing = next(path for path in (folder, *folder.absolute().parents) if os.path.lexists(path))
    if not os.path.isdir(existing):
        raise InputError(f"{existing}: is not a folder. Choose another place to write to.")
    if not os.access(existing, os.W_OK | os.X_OK):
        raise InputError(f"{existing}: there is no permission to write here. Choose another folder.")
    present = [name for name in names if os.path.lexists(folder / name)]
    if folders := [name for name in present if (folder / name).is_dir()]:
        raise InputError(f"{folder}: {listed(folders)} is a folder, not a file. Move it, or write elsewhere.")
    if present and not overwrite:
        raise InputError(
            f"{folder}: already has {listed(present)}. Choose another folder, "
            "or overwrite (--overwrite; in Python, overwrite=True)."
        )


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


def _write(folder: Path, texts: Mapping[str, str], names: list[str]) -> None:
    """Write everything aside first, so that only renames are left to fail."""
    stage = folder / f".pybid-{uuid.uuid4().hex}"
    moves: list[tuple[Path, Path]] = []
    try:
        for name in names:
            for side in ("old", "new"):
                (stage / side / name).parent.mkdir(parents=True, exist_ok=True)
        for name, text in texts.items():
            # Without the mark, Excel reads a CSV file in the local code page.
            marked = name.endswith(".csv") and not text.isascii()
            (stage / "new" / name).write_bytes(text.encode("utf-8-sig" if marked else "utf-8"))
        planned = [(folder / name, stage / "old" / name) for name in names]
        planned += [(stage / "new" / name, folder / name) for name in texts]
        for source, target in planned:
            if os.path.lexists(source):
                moves.append((source, target))
                os.replace(source, target)
    except BaseException:
        # If this fails too, the stage stays: it holds the user's old files.
        for source, target in reversed(moves):
            if not os.path.lexists(source):
                os.replace(target, source)
        shutil.rmtree(stage, ignore_errors=True)
        raise
    shutil.rmtree(stage, ignore_errors=True)

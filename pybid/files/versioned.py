"""JSON files that carry a format number."""

import json
import stat
from collections.abc import Mapping
from importlib import metadata
from pathlib import Path
from typing import Any

from pybid.errors import InputError

MAX_BYTES = 200_000_000
RUN_AGAIN = "Restore the file, or compute the result again."


def pybid_version() -> str:
    try:
        return metadata.version("pybid")
    except metadata.PackageNotFoundError:
        return "unknown"  # A checkout that was not installed.


def json_text(contents: dict[str, Any], indent: int | None = None) -> str:
    return json.dumps(contents, indent=indent, allow_nan=False) + "\n"


def read_json(
    path: Path, newest: int, keys: Mapping[str, type] | None = None, fix: str = RUN_AGAIN
) -> dict[str, Any]:
    """`keys` has the type of each entry that must be there."""
    try:
        details = path.stat()
        if not stat.S_ISREG(details.st_mode) or details.st_size > MAX_BYTES:
            raise InputError(f"{path}: is not a file of up to {MAX_BYTES // 10**6} MB. {fix}")
        contents = json.loads(path.read_bytes())
    except OSError as error:
        raise InputError(
            f"{path}: cannot be read ({error.strerror}). Give a saved result's folder."
        ) from None
    except InputError:
        raise
    except (RecursionError, MemoryError):
        raise InputError(f"{path}: is too deeply nested or too large to be a pybid result. {fix}") from None
    except ValueError as error:
        raise InputError(f"{path}: is not valid JSON ({error}). {fix}") from None
    version = contents.get("format") if isinstance(contents, dict) else None
    if not isinstance(version, int):
        raise InputError(f"{path}: has no format number, so it is not a pybid result.")
    if version > newest:
        raise InputError(f"{path}: has format {version}, but this pybid reads up to {newest}. Upgrade pybid.")
    for key, kind in (keys or {}).items():
        if not isinstance(contents.get(key), kind):
            raise InputError(f"{path}: {key!r} is {'damaged' if key in contents else 'missing'}. {fix}")
    return contents


def own_json(path: Path, newest: int, keys: Mapping[str, type]) -> dict[str, Any] | None:
    """The contents, if pybid wrote the file."""
    try:
        return read_json(path, newest, keys)
    except InputError:
        return None

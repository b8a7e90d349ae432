"""JSON files that carry a format number."""

import json
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from pybid.errors import InputError

RUN_AGAIN = "Restore the file, or compute the result again."


def json_text(contents: dict[str, Any], indent: int | None = None) -> str:
    return json.dumps(contents, indent=indent, allow_nan=False) + "\n"


def read_json(path: Path, newest: int, keys: Iterable[str] = (), fix: str = RUN_AGAIN) -> dict[str, Any]:
    try:
        contents = json.loads(path.read_bytes())
    except OSError as error:
        raise InputError(
            f"{path}: cannot be read ({error.strerror}). Give a saved result's folder."
        ) from None
    except ValueError as error:
        raise InputError(f"{path}: is not valid JSON ({error}). {fix}") from None
    version = contents.get("format") if isinstance(contents, dict) else None
    if not isinstance(version, int):
        raise InputError(f"{path}: has no format number, so it is not a pybid result.")
    if version > newest:
        raise InputError(f"{path}: has format {version}, but this pybid reads up to {newest}. Upgrade pybid.")
    if missing := [key for key in keys if key not in contents]:
        raise InputError(f"{path}: {missing[0]!r} is missing. {fix}")
    return contents

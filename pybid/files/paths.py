"""Paths that are given as arguments."""

import errno
import os
from pathlib import Path

from pybid.errors import InputError
from pybid.files.text import quoted

LONGEST_NAME = 255  # In bytes, on every common file system.


def as_path(value: object, name: str) -> Path:
    """The argument `name` as a path that the system can look up, with ~ expanded."""
    if not isinstance(value, str | os.PathLike):
        raise InputError(f"{name}: expected a path, not {type(value).__name__}. Give text or a pathlib.Path.")
    text = os.fsdecode(value)
    try:
        path = Path(text).expanduser()
        if any(len(os.fsencode(part)) > LONGEST_NAME for part in path.parts):
            raise OSError(errno.ENAMETOOLONG, "a name in it is too long")
        path.stat()
    except (FileNotFoundError, NotADirectoryError):
        pass
    except (OSError, ValueError, RuntimeError) as error:
        cause = getattr(error, "strerror", error)
        raise InputError(f"{name}: {quoted(text)} cannot be used ({cause}). Give another path.") from None
    return path

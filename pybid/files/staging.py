"""Swaps a set of files in, and undoes a swap that failed or was killed.

The new files are first written to a hidden stage. A plan then lists them, the old files move to the stage,
the new ones move in, and deleting the plan ends the save. While the plan exists, every move can be undone.
"""

import hashlib
import json
import os
import shutil
import uuid
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path

from pybid.errors import InputError
from pybid.files.locking import locked
from pybid.files.problems import warn

STAGE, LOCK, PLAN = ".pybid-saving", ".pybid-saving.lock", "plan.json"
PATIENCE_SECONDS = 60


@contextmanager
def exclusive(folder: Path) -> Iterator[None]:
    """Wait for any save that is under way, and undo one that was killed."""
    with locked(folder / LOCK, PATIENCE_SECONDS, "another process is saving here. Try again later."):
        if _undo(folder):
            warn(f"{folder}: a save was stopped before it finished. The folder is again as it was before.")
        yield


def recover(folder: Path) -> None:
    """Call this before reading what pybid saved in `folder`."""
    # A save may reach into a subfolder.
    parent, name = os.path.split(os.path.realpath(folder))
    if any(file.startswith(f"{name}/") for file in read_digests(Path(parent, STAGE, PLAN))):
        recover(Path(parent))
    if os.path.lexists(folder / STAGE / PLAN):
        if not os.access(folder, os.W_OK):
            raise _unfinished(folder, folder / STAGE)
        with exclusive(folder):
            pass
    # The first release kept no plan, so its saves cannot be undone.
    for stage in folder.glob(".pybid-" + "?" * 32):
        if any(not os.path.lexists(folder / file) for file in _files(stage / "new")):
            raise _unfinished(folder, stage)


def swap(folder: Path, contents: Mapping[str, bytes], removed: Iterable[str]) -> None:
    """Hold `exclusive` around this."""
    stage = folder / STAGE
    try:
        for name, data in contents.items():
            _write(stage / "new" / name, data)
        _write(stage / PLAN, json.dumps({name: digest(data) for name, data in contents.items()}).encode())
        for name in dict.fromkeys([*contents, *removed]):
            if os.path.lexists(folder / name):
                _move(folder / name, stage / "old" / name)
        for name in contents:
            _move(stage / "new" / name, folder / name)
        (stage / PLAN).unlink()
    except BaseException:
        _undo(folder)
        raise
    shutil.rmtree(stage, ignore_errors=True)


def replace_file(path: Path, data: bytes) -> None:
    """A single file needs no plan, since one rename swaps it."""
    draft = path.with_name(f".pybid-{uuid.uuid4().hex}.tmp")
    try:
        _write(draft, data)
        os.replace(draft, path)
    finally:
        with suppress(OSError):
            draft.unlink()


def digest(data: bytes) -> str:
    """Line ends do not count, since Git and some transfers change them."""
    return hashlib.sha256(data.replace(b"\r\n", b"\n")).hexdigest()


def file_digest(path: Path) -> str | None:
    try:
        return digest(path.read_bytes()) if path.is_file() else None
    except (OSError, ValueError):
        return None


def read_digests(path: Path) -> dict[str, str]:
    """By name, from a JSON file. One that is missing or damaged has none, and no name leaves the folder."""
    try:
        items = json.loads(path.read_bytes()).items() if path.is_file() else ()
    except (OSError, ValueError, RecursionError, AttributeError):
        return {}
    return {name: str(value) for name, value in items if not (Path(name).anchor or ".." in Path(name).parts)}


def _undo(folder: Path) -> bool:
    """Whether there was a plan to undo. This may itself be killed and run again."""
    stage = folder / STAGE
    planned = os.path.lexists(stage / PLAN)
    if planned:
        new, old = read_digests(stage / PLAN), _files(stage / "old")
        placed = [
            name for name in new if os.path.lexists(folder / name) and not (stage / "new" / name).exists()
        ]
        # What someone has changed or put there since is not ours to discard.
        if any(file_digest(folder / name) != new[name] for name in placed) or any(
            os.path.lexists(folder / name) and name not in placed for name in old
        ):
            raise _unfinished(folder, stage)
        try:
            for name in placed:
                _move(folder / name, stage / "new" / name)
            for name in old:
                _move(stage / "old" / name, folder / name)
            (stage / PLAN).unlink()
        except OSError as error:
            raise _unfinished(folder, stage) from error
    shutil.rmtree(stage, ignore_errors=True)
    return planned


def _unfinished(folder: Path, stage: Path) -> InputError:
    return InputError(
        f"{folder}: a save was stopped before it finished, and cannot be undone. The files that it had moved "
        f"away are in {stage / 'old'}, and those that it had yet to move in are in {stage / 'new'}. "
        f"Move one of the two sets into {folder}, and delete {stage}."
    )


def _files(folder: Path) -> list[str]:
    return [path.relative_to(folder).as_posix() for path in folder.rglob("*") if not path.is_dir()]


def _write(path: Path, data: bytes) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("wb") as file:
        file.write(data)
        file.flush()
        os.fsync(file.fileno())  # Or a power cut could lose it after the old file has gone.


def _move(source: Path, target: Path) -> None:
    target.parent.mkdir(parents=True, exist_ok=True)
    os.replace(source, target)

"""Tells the files that pybid saved from the user's, and replaces only the former."""

import json
import os
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path

from pybid.errors import InputError
from pybid.files.staging import digest, file_digest, read_digests, recover
from pybid.files.text import listed
from pybid.files.writing import Item, check_destination, file_bytes, write_files

RECORD = ".pybid.{}.json"

Finder = Callable[[Path], Iterable[str]]


def _none(folder: Path) -> Iterable[str]:
    return ()


@dataclass(frozen=True)
class Kind:
    """A kind of thing that is saved in a folder. Each save keeps a hidden record of its files' digests."""

    name: str
    unrecorded: Finder
    """The files of a save that has no record: one by the first release, or a copy without hidden files."""
    misread: Finder = _none
    """Files that would be taken for part of a new save, and so cannot stay beside it."""
    signed: Finder = _none
    """Files whose contents show that pybid wrote them, whatever the record says."""

    def own_files(self, folder: Path) -> list[str]:
        """What an earlier save wrote in `folder`, and nobody has changed since."""
        recover(folder)
        record = folder / RECORD.format(self.name)
        found = _unchanged(record) if read_digests(record) else self.unrecorded(folder)
        return sorted(name for name in {*found, *self.signed(folder)} if os.path.isfile(folder / name))

    def check(self, folder: Path, names: Iterable[str], *, overwrite: bool) -> list[str]:
        """Raise the error that saving `names` would, or return the files that would go."""
        names = list(names)
        check_destination(folder, names, overwrite=True)
        own = self.own_files(folder)
        names = list(dict.fromkeys([*names, *self.misread(folder)]))
        if foreign := [name for name in names if os.path.lexists(folder / name) and name not in own]:
            raise InputError(
                f"{folder}: already has {listed(foreign)}, which pybid cannot tell that it saved as part of "
                f"a {self.name}. It never overwrites a file that is yours or was changed. Choose another "
                f"folder, or move {'it' if len(foreign) == 1 else 'them'} away."
            )
        check_destination(folder, [*names, *own], overwrite=overwrite)
        return own

    def save(self, folder: Path, files: Mapping[str, Item], *, overwrite: bool, keep: bool = False) -> None:
        """Replace the earlier save, whole or not at all. With `keep`, its other files stay."""
        own = self.check(folder, files, overwrite=overwrite)
        kept = {name: file_digest(folder / name) for name in own if keep}
        write_files(folder, self.recorded(files, kept), overwrite=True, stale=() if keep else own)

    def recorded(self, files: Mapping[str, Item], kept: Mapping[str, str | None]) -> dict[str, Item]:
        """`files`, and the record of them."""
        contents = {name: file_bytes(name, item) for name, item in files.items()}
        digests = {**kept, **{name: digest(data) for name, data in contents.items()}}
        return {**contents, RECORD.format(self.name): json.dumps(digests, indent=0, sort_keys=True) + "\n"}


def saved_by_others(folder: Path, kind: Kind) -> set[str]:
    """What pybid saved in `folder` as part of any other kind."""
    records = set(folder.glob(RECORD.format("*"))) - {folder / RECORD.format(kind.name)}
    return {name for record in records for name in _unchanged(record)}


def _unchanged(record: Path) -> list[str]:
    saved = read_digests(record)
    return [name for name in saved if file_digest(record.parent / name) == saved[name]]

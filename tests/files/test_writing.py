import os

import numpy as np
import pandas as pd
import pytest

from pybid.errors import InputError
from pybid.files import read_table, write_files


def contents(folder):
    return {path.name: path.read_text() for path in folder.iterdir()}


def test_text_cannot_become_a_formula_and_reads_back(tmp_path):
    labels = ["=1+1", "+a", "-b", "@c", "'=d"]
    table = pd.DataFrame({"=x": [-1.5, 0.1 + 0.2, np.nan, 3.0, 1e-300]}, pd.Index(labels, name="name"))
    write_files(tmp_path, {"t.csv": table})
    text = "name,'=x\n'=1+1,-1.5\n'+a,0.30000000000000004\n'-b,\n'@c,3\n''=d,1e-300\n"
    assert contents(tmp_path) == {"t.csv": text}
    copy = read_table(tmp_path / "t.csv")
    assert (copy.header, copy.texts(0)) == (["name", "=x"], labels)


@pytest.mark.parametrize("name", ["new.txt", "stale.txt"])
def test_nothing_is_replaced_without_consent(tmp_path, name):
    (tmp_path / name).write_text("mine")
    with pytest.raises(InputError, match=f"already has {name}"):
        write_files(tmp_path, {"first.txt": "1", "new.txt": "2"}, stale=["stale.txt"])
    assert contents(tmp_path) == {name: "mine"}


def test_overwriting_deletes_only_stale_files(tmp_path):
    write_files(tmp_path, {"a": "old", "stale": "old", "other": "old"})
    write_files(tmp_path, {"a": "new"}, overwrite=True, stale=["stale", "absent"])
    assert contents(tmp_path) == {"a": "new", "other": "old"}


def fail_on_call(monkeypatch, number, error):
    calls, replace = iter(range(100)), os.replace

    def failing(source, target):
        if next(calls) == number:
            raise error
        replace(source, target)

    monkeypatch.setattr(os, "replace", failing)


@pytest.mark.parametrize("call", range(4))
@pytest.mark.parametrize(("error", "seen"), [(OSError(13, "In use"), InputError), (KeyboardInterrupt,) * 2])
def test_a_failure_at_any_step_restores_the_folder(tmp_path, monkeypatch, call, error, seen):
    write_files(tmp_path, {"a": "old", "stale": "old"})
    fail_on_call(monkeypatch, call, error)
    with pytest.raises(seen):
        write_files(tmp_path, {"a": "new", "b": "new"}, overwrite=True, stale=["stale"])
    assert contents(tmp_path) == {"a": "old", "stale": "old"}


def test_a_failure_leaves_no_new_folder(tmp_path, monkeypatch):
    fail_on_call(monkeypatch, 1, OSError(28, "No space left"))
    with pytest.raises(InputError, match="No space left"):
        write_files(tmp_path / "deep" / "er", {"a": "1", "b": "2"})
    assert contents(tmp_path) == {}


def test_a_file_or_folder_in_the_way(tmp_path):
    write_files(tmp_path / "out", {"a": "1"})
    with pytest.raises(InputError, match="is not a folder"):
        write_files(tmp_path / "out" / "a" / "b", {"c": "1"})
    with pytest.raises(InputError, match="is a folder"):
        write_files(tmp_path, {"out": "1"}, overwrite=True)

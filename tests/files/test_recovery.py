import os
import shutil

import pytest

import pybid
from pybid.files import staging, write_files

TWO_BUS = pybid.example("two-bus")
DEARER = TWO_BUS.replace(value_of_lost_load=5000, demand=TWO_BUS.demand + 1)


def snapshots(monkeypatch, folder, action):
    """Copies of `folder` as a kill before each rename would leave it."""
    copies, replace = [], os.replace

    def watched(source, target):
        copies.append(shutil.copytree(folder, folder.with_name(f"{folder.name}-{len(copies)}")))
        replace(source, target)

    with monkeypatch.context() as patch:
        patch.setattr(os, "replace", watched)
        action()
    assert copies
    return copies


def contents(folder):
    return {path.relative_to(folder): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.mark.filterwarnings("ignore:.*a save was stopped")
def test_a_kill_at_any_step_even_of_the_recovery_is_undone(tmp_path, monkeypatch):
    folder = write_files(tmp_path / "out", {"a": "old", "stale": "old", "sub/b": "old"})
    before, new = contents(folder), {"a": "new", "sub/b": "new", "c": "new"}
    for killed in snapshots(
        monkeypatch, folder, lambda: write_files(folder, new, overwrite=True, stale=["stale"])
    )[1:]:
        for twice in snapshots(monkeypatch, killed, lambda killed=killed: staging.recover(killed)):
            staging.recover(twice)
            assert contents(twice) == before
        assert contents(killed) == before


@pytest.fixture
def killed(tmp_path, monkeypatch):
    TWO_BUS.write(tmp_path / "out")
    return snapshots(monkeypatch, tmp_path / "out", lambda: DEARER.write(tmp_path / "out", overwrite=True))[
        -2
    ]


def test_reading_a_case_restores_it(killed):
    with pytest.warns(pybid.PybidWarning, match="a save was stopped"):
        assert pybid.read_case(killed) == TWO_BUS


def test_work_done_since_the_kill_is_not_discarded(killed):
    (killed / "demand.csv").write_text("mine")
    before = contents(killed)
    for use in (pybid.read_case, lambda folder: TWO_BUS.write(folder, overwrite=True)):
        with pytest.raises(pybid.InputError, match=r"cannot be undone.*\.pybid-saving"):
            use(killed)
    assert contents(killed).items() <= before.items()
    assert (killed / "demand.csv").read_text() == "mine"


def test_a_result_is_restored_also_through_its_case(tmp_path, monkeypatch):
    folder, old, new = tmp_path / "out", pybid.myopic_dispatch(TWO_BUS), pybid.myopic_dispatch(DEARER)
    old.write(folder)
    copies = snapshots(monkeypatch, folder, lambda: new.write(folder, overwrite=True))
    with pytest.warns(pybid.PybidWarning, match="a save was stopped"):
        assert pybid.read_result(copies[-1]).cost == old.cost
    with pytest.warns(pybid.PybidWarning, match="a save was stopped"):
        assert pybid.read_case(copies[-2] / "saved_case") == TWO_BUS


def test_a_save_under_way_is_not_undone(killed, monkeypatch):
    monkeypatch.setattr(staging, "PATIENCE_SECONDS", 0)
    with staging.locked(killed / staging.LOCK, 0, ""), pytest.raises(pybid.InputError, match="is saving"):
        pybid.read_case(killed)


def test_a_save_that_kept_no_plan_is_refused(tmp_path):
    TWO_BUS.write(tmp_path)
    stage = tmp_path / f".pybid-{'0' * 32}" / "new"
    stage.mkdir(parents=True)
    (tmp_path / "market.toml").rename(stage / "market.toml")
    with pytest.raises(pybid.InputError, match="a save was stopped"):
        pybid.read_case(tmp_path)

import itertools
import json
import shutil
import subprocess
import sys
from datetime import date, timedelta
from pathlib import Path

import pytest

import pybid
from pybid.backtesting import checkpoints, running
from pybid.files import staging
from pybid.scenarios import read_history
from tests.support.histories import DAYS, wind_history

HISTORY = read_history(*wind_history())
QUICK = {"strategies": "myopic", "periods": slice(0, 1), "count": 2, "workers": 1}


def run(folder, days=DAYS[0], **options):
    return pybid.backtest(pybid.example("two-bus"), HISTORY, days, folder=folder, **{**QUICK, **options})


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def fail(error):
    def failing(*arguments):
        raise error

    return failing


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"count": 200_000}, "count"),
        ({"seed": 2**65}, "seed"),
        ({"days": ["2024-01-02", "2024-01-03"]}, "No day can be run.*need 7 days"),
        ({"days": (date(2024, 1, 10) + timedelta(n) for n in range(65_000))}, "wrong year"),
        ({"days": itertools.repeat(DAYS[0])}, "wrong year"),
        ({"days": [DAYS[0], "0224-01-10"]}, "wrong year"),
    ],
)
def test_bad_options_cost_no_saved_day(tmp_path, options, message):
    run(tmp_path)
    saved = contents(tmp_path)
    with pytest.raises(pybid.InputError, match=message):
        run(tmp_path, overwrite=True, **options)
    assert contents(tmp_path) == saved


def test_old_days_stay_until_a_new_one_is_safe(tmp_path, monkeypatch):
    run(tmp_path)
    saved = contents(tmp_path)
    with monkeypatch.context() as patch:
        patch.setattr(staging, "_write", fail(OSError(28, "No space left")))
        with pytest.raises(pybid.InputError, match="No space left"):
            run(tmp_path, seed=1, overwrite=True)
    monkeypatch.setattr(running, "run_day", fail(pybid.SolveError("No solution.")))
    with pytest.warns(pybid.PybidWarning, match="failed|earlier backtest was kept"):
        run(tmp_path, seed=1, overwrite=True)
    assert contents(tmp_path) == saved


def test_a_day_that_could_not_be_saved_leaves_the_others_readable(tmp_path, monkeypatch):
    run(tmp_path)
    monkeypatch.setattr(checkpoints.Checkpoints, "save_day", fail(KeyboardInterrupt()))
    with pytest.raises(KeyboardInterrupt):
        run(tmp_path, DAYS[:2])
    assert len(pybid.read_backtest(tmp_path).days) == 1


def test_days_beyond_the_history_fail_untried(monkeypatch):
    ran, job = [], running._job
    monkeypatch.setattr(running, "_job", lambda *arguments: ran.append(arguments[-1]) or job(*arguments))
    with pytest.warns(pybid.PybidWarning, match="1 of 2 days failed"):
        assert "outside the history" in run(None, [DAYS[0], "2025-01-10"]).failures.item()
    assert ran == [DAYS[0]]


def test_the_users_file_among_the_days_is_never_replaced(tmp_path):
    mine = tmp_path / "days" / f"{DAYS[1]}.json"
    mine.parent.mkdir()
    mine.write_text('{"prices": [31, 29]}')
    for overwrite in (False, True):
        run(tmp_path, overwrite=overwrite).write(tmp_path, overwrite=True)
        with pytest.raises(pybid.InputError, match=f"{DAYS[1]}.json"):
            run(tmp_path, DAYS[:2], overwrite=overwrite)
    assert mine.read_text() == '{"prices": [31, 29]}'


def test_format_1_is_still_ours_to_replace(tmp_path):
    shutil.copytree(Path(__file__).parent / "format_1", tmp_path, dirs_exist_ok=True)
    result = run(tmp_path, DAYS[1], overwrite=True)
    assert pybid.read_backtest(tmp_path).days.equals(result.days)
    assert [path.stem for path in (tmp_path / "days").iterdir()] == [DAYS[1]]


def test_a_day_records_its_version_and_another_resumes(tmp_path, monkeypatch):
    for version, days in (("1.0", DAYS[:1]), ("2.0", DAYS[:2])):
        monkeypatch.setattr("importlib.metadata.version", lambda name, version=version: version)
        run(tmp_path, days)
    saved = [json.loads(path.read_text())["version"] for path in sorted((tmp_path / "days").iterdir())]
    assert saved == ["1.0", "2.0"]


def test_a_running_backtest_keeps_others_out(tmp_path, monkeypatch):
    finished, job = run(None), running._job

    def intrude(*arguments):
        for second in (lambda: run(tmp_path, seed=1), lambda: finished.write(tmp_path, overwrite=True)):
            with pytest.raises(pybid.InputError, match="another backtest is running"):
                second()
        return job(*arguments)

    monkeypatch.setattr(running, "_job", intrude)
    assert run(tmp_path).failures.empty


def test_a_killed_run_leaves_no_lock(tmp_path):
    hold = "import filelock, sys; lock = filelock.FileLock(sys.argv[1]); lock.acquire(); print(); input()"
    command = [sys.executable, "-uc", hold, tmp_path / ".pybid-backtest.lock"]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as holder:
        holder.stdout.readline()
        with pytest.raises(pybid.InputError, match="another backtest is running"):
            run(tmp_path)
        holder.kill()
    assert run(tmp_path).failures.empty


@pytest.mark.parametrize(
    ("name", "change"),
    [
        ("backtest.json", {"finished": 5}),
        ("backtest.json", {"finished": [[]]}),
        ("backtest.json", {"inputs": {}}),
        ("days/2024-01-10.json", {"strategies": {}}),
    ],
)
def test_damage_names_the_file(tmp_path, name, change):
    shutil.copytree(Path(__file__).parent / "format_1", tmp_path, dirs_exist_ok=True)
    (tmp_path / name).write_text(json.dumps(json.loads((tmp_path / name).read_text()) | change))
    with pytest.raises(pybid.InputError, match=f"{Path(name).name}.*damaged"):
        pybid.read_backtest(tmp_path)

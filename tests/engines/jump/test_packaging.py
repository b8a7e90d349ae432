"""juliapkg finds our requirements, once, however pybid is installed."""

import json
import tomllib
import zipfile
from pathlib import Path

import pytest
from hatchling.builders.wheel import WheelBuilder

ROOT = Path(__file__).parents[3]
FIND = """
import json, sys
sys.path[:] = [sys.argv[1], *(path for path in sys.path if path not in sys.argv[2:])]
from juliapkg.deps import find_requirements
from pybid.engines.jump.setup import REQUIREMENTS
print(json.dumps([str(REQUIREMENTS), {package.name: package.dict() for package in find_requirements()[1]}]))
"""


def build(kind, folder):
    (wheel,) = WheelBuilder(str(ROOT)).build(directory=str(folder), versions=[kind])
    return zipfile.ZipFile(wheel)


@pytest.mark.parametrize("installed", ["wheel", "checkout"])
def test_juliapkg_finds_the_package(python, tmp_path, installed):
    site = home = ROOT
    if installed == "wheel":
        site, home = tmp_path / "site", tmp_path / "site" / "pybid"
        with build("standard", tmp_path) as wheel:
            wheel.extractall(site)
    finished = python("-c", FIND, str(site), str(ROOT))
    assert finished.returncode == 0, finished.stderr
    requirements, packages = json.loads(finished.stdout.splitlines()[-1])
    assert Path(requirements) == home / "juliapkg.json"
    assert {"PyBid", "JuMP", "HiGHS", "PythonCall"} <= packages.keys()
    assert (Path(packages["PyBid"]["path"]), packages["PyBid"]["dev"]) == (home / "julia", True)
    for file in [ROOT / "julia/Project.toml", *ROOT.glob("julia/src/**/*.jl")]:
        assert (home / file.relative_to(ROOT)).read_bytes() == file.read_bytes()


def test_an_editable_install_has_no_second_copy(tmp_path):
    with build("editable", tmp_path) as wheel:
        assert [name for name in wheel.namelist() if "julia" in name] == []


def test_the_two_lists_of_requirements_agree():
    required = json.loads((ROOT / "juliapkg.json").read_text())
    project = tomllib.loads((ROOT / "julia/Project.toml").read_text())
    assert required["julia"] == project["compat"]["julia"]
    assert required["packages"].pop("PyBid")["uuid"] == project["uuid"]
    for name, package in required["packages"].items():
        assert package == {"uuid": project["deps"][name], "version": project["compat"][name]}

"""The manual's code runs, and its links lead somewhere."""

import re
import shlex
from pathlib import Path

import pytest

import pybid
from pybid import importers, plots, scenarios
from pybid.cli.main import _parser

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", page.read_text(encoding="utf-8"), re.DOTALL)


# These two need files or data, and have tests of their own among the importers'.
@pytest.mark.parametrize(
    "page",
    [page for page in PAGES if blocks(page, "python") and page.name not in ("own-data.md", "importing.md")],
    ids=lambda page: page.name,
)
def test_python_blocks_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("MPLBACKEND", "agg")
    names = {}
    for block in blocks(page, "python"):
        exec(block, names)
    assert any(isinstance(value, pybid.Case | pybid.Backtest) for value in names.values())


def test_commands_parse():
    lines = "".join(block for page in PAGES for block in blocks(page, "sh")).replace("\\\n", "").splitlines()
    commands = [shlex.split(line, comments=True)[1:] for line in lines if re.fullmatch(r"pybid [^[]*", line)]
    assert len(commands) > 10
    assert all(callable(_parser().parse_args(words).run) for words in commands)


def test_every_public_name_is_listed():
    listed = set(re.findall(r"`(\w+)`", (ROOT / "docs" / "api.md").read_text(encoding="utf-8")))
    assert {name for module in (pybid, importers, plots, scenarios) for name in module.__all__} <= listed


def test_imports_run_one_way_as_the_map_says():
    rows = re.findall(r"^\| (`.*?) \|", (ROOT / "docs" / "code-map.md").read_text(encoding="utf-8"), re.M)
    order = list(dict.fromkeys(re.findall(r"`pybid/(\w+)", " ".join(rows))))
    backwards = [
        (path.name, target)
        for rank, folder in enumerate(order)
        for path in (ROOT / "pybid" / folder).rglob("*.py")
        for target in re.findall(r"from pybid(?:\.| import )(\w+)", path.read_text(encoding="utf-8"))
        if order.index(target) > rank
    ]
    assert backwards == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)", page.read_text(encoding="utf-8"))
    for target, anchor in targets:
        path = page.parent / (target or page.name)
        assert path.exists()
        assert not anchor or anchor in anchors(path), (target, anchor)


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(encoding="utf-8"), re.M)
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}

import pytest

from pybid.importers import import_matpower

TRIANGLE = {
    "baseMVA": "100",
    "bus": """[
        10 3   0 0 0 0 1 1 0 230 1 1.1 0.9;
        20 2   0 0 0 0 1 1 0 230 1 1.1 0.9;
        35 1 150 0 0 0 2 1 0 230 1 1.1 0.9;
    ]""",
    "gen": """[
        10 0 0 0 0 1 100 1 200 0;
        20 0 0 0 0 1 100 1 100 0;
    ]""",
    "branch": """[
        10 20 0 0.1 0  0 0 0 0 0 1 -360 360;
        20 35 0 0.1 0  0 0 0 0 0 1 -360 360;
        10 35 0 0.1 0 80 0 0 0 0 1 -360 360;
    ]""",
    "gencost": """[
        2 0 0 2 10 0;
        2 0 0 2 30 0;
    ]""",
}


@pytest.fixture
def triangle_file(tmp_path):
    """Writes three buses with equal lines. The limit of 80 MW leaves gen1 90 MW and gen2 60, for 2700."""

    def write(code="", **fields):
        body = "".join(f"mpc.{name} = {text};\n" for name, text in {**TRIANGLE, **fields}.items() if text)
        path = tmp_path / "triangle.m"
        path.write_text(
            f"function mpc = triangle\n% Credit: the test suite\nmpc.version = '2';\n{body}{code}\n"
        )
        return path

    return write


@pytest.fixture
def triangle(triangle_file):
    return lambda code="", fields=None, **options: import_matpower(
        triangle_file(code, **fields or {}), **options
    )


@pytest.fixture
def noted():
    """The elements and values of the report's notes that contain some words."""

    def find(imported, words):
        rows = imported.report[imported.report["note"].str.contains(words, regex=False)]
        return dict(zip(rows["element"], rows["value"], strict=True))

    return find

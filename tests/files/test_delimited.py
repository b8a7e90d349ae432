import pytest

from pybid.errors import InputError, PybidWarning
from pybid.files import decoding, read_table

CLEAN = "name,size\nZürich,1\nNA,2\n"


@pytest.fixture
def read(tmp_path):
    def read(content, expected=("name", "size"), **options):
        (tmp_path / "t.csv").write_bytes(content.encode() if isinstance(content, str) else content)
        return read_table(tmp_path / "t.csv", expected, **options)

    return read


def cells(table):
    return {name: table.texts(at) for at, name in enumerate(table.header)}


@pytest.mark.parametrize("expected", [("name", "size"), ()])
@pytest.mark.parametrize(
    "content",
    [
        *(CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")),
        *(CLEAN.replace(",", separator) for separator in (";", "\t", "|", " , ")),
        CLEAN.replace("\n", "\r"),
        CLEAN.replace("\n", ",,\r\n,,\r\n"),
        CLEAN.replace("ü", "u\u0308"),
        "sep=;\n" + CLEAN.replace(",", ";"),
        "Towns by size\n\n" + CLEAN,
        '"name", "size"\n"Zürich", "1"\n"NA", "2"',
        ",name,size\n0,Zürich,1\n1,NA,2\n",
    ],
)
def test_every_spelling_gives_the_same_cells(read, content, expected):
    assert cells(read(content, expected)) == {"name": ["Zürich", "NA"], "size": ["1", "2"]}


def test_rows_are_numbered_as_in_an_editor(read):
    table = read('Title\n\nname,size\n"two\nlines",1\n\nb,2\n')
    assert [table.place(row) for row in range(2)] == ["t.csv, row 4", "t.csv, row 7"]


def test_a_western_code_page_is_read_with_a_warning(read):
    with pytest.warns(PybidWarning, match="Windows-1252, which gives 'Zürich' in row 2"):
        assert read(CLEAN.encode("cp1252")).texts(0) == ["Zürich", "NA"]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("name,size\nШъщэфяждй,1".encode("cp1251"), "row 2: .* is not UTF-8"),
        ("name,size\nŁódź,1".encode("cp1250"), "row 2: .* is not UTF-8"),
        (CLEAN.encode("mac-roman"), "row 2: .* is not UTF-8"),
        (CLEAN.encode("utf-16")[:-1], "not valid UTF-16"),
        (b"PK\x03\x04", "is a workbook"),
        (b"name,size\na,\0", "not a text file"),
        (b" \n", "is empty"),
        ("a,1\nname,size\nz,2", "row 1: looks like data"),
        ('name,size\n"a,1\n' + "b,2\n" * 40_000, "row 2: .* quotation mark"),
    ],
    ids=range(9),
)
def test_what_cannot_be_read_names_the_cause(read, content, message):
    with pytest.raises(InputError, match=message):
        read(content)


def test_size_limits(read, monkeypatch):
    assert len(read(CLEAN + ",\n" * 500, max_rows=10)) == 2
    with pytest.raises(InputError, match="limit of 10 rows"):
        read(CLEAN + "a,1\n" * 500, max_rows=10)
    monkeypatch.setattr(decoding, "MAX_FILE_BYTES", 10)
    with pytest.raises(InputError, match="MB for a file"):
        read(CLEAN)

"""From a file on disk to text, in whatever encoding it was saved."""

import codecs
import re
from pathlib import Path

from pybid.errors import InputError
from pybid.files.problems import warn
from pybid.files.text import quoted

MAX_FILE_BYTES = 250_000_000

# UTF-32 first: its little-endian mark begins with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
# Other code pages, read as Windows-1252, give symbols in words or runs of accented letters.
_NOT_WESTERN = re.compile(
    r"[^\x00-\x7f\xc0-\xd6\xd8-\xf6\xf8-\xff\xa0\xb0\u20ac\u2013\u2014\u2018\u2019\u201c\u201d]|[^\x00-\x7f]{3}"
)
_FIX = "Save the file as UTF-8 (in Excel: CSV UTF-8)."


def check_file(path: Path) -> None:
    """Refuse what is not a file of a size we read, before opening it."""
    if not path.is_file():
        reason = "is not a file" if path.exists() else "does not exist"
        raise InputError(f"{path}: {reason}. Check the path.")
    size = path.stat().st_size
    if size > MAX_FILE_BYTES:
        raise InputError(
            f"{path.name}: {size / 1e6:,.0f} MB is above the limit of {MAX_FILE_BYTES / 1e6:,.0f} MB "
            "for a file. Use fewer scenarios or periods."
        )


def read_text(path: Path) -> str:
    try:
        check_file(path)
        content = path.read_bytes()
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}).") from None
    if content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"\x1f\x8b")):
        raise InputError(f"{path.name}: is a workbook or an archive, not text. {_FIX}")
    text = _decode(content, path.name)
    if "\0" in text:
        raise InputError(f"{path.name}: is not a text file, or is damaged. {_FIX}")
    return text.lstrip("\ufeff").rstrip("\x1a")


def _decode(content: bytes, name: str) -> str:
    marked = _unicode_encoding(content)
    try:
        return content.decode(marked or "utf-8")
    except UnicodeDecodeError as error:
        if marked:
            raise InputError(f"{name}: is not valid {marked.upper()} at byte {error.start}. {_FIX}") from None
        return _decode_legacy(content, name, error.start)


def _unicode_encoding(content: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    # UTF-16 with no mark: every other byte of a header is zero.
    even, odd = content[:200:2].count(0), content[1:200:2].count(0)
    if abs(even - odd) > len(content[:200]) / 4:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _decode_legacy(content: bytes, name: str, offset: int) -> str:
    """A file does not name its code page. Accept Windows-1252 where it gives words, and say so."""
    text = content.decode("cp1252", errors="replace")
    doubtful = _NOT_WESTERN.search(text)
    offset = doubtful.start() if doubtful else offset
    row = len(content[: offset + 1].splitlines())
    before, after = text[max(offset - 30, 0) : offset], text[offset : offset + 30]
    word = quoted(re.split(r"[,;\t\r\n]", before)[-1] + re.split(r"[,;\t\r\n]", after)[0])
    if doubtful:
        raise InputError(f"{name}, row {row}: {word} is not UTF-8, and its encoding cannot be told. {_FIX}")
    warn(f"{name} is not UTF-8. It was read as Windows-1252, which gives {word} in row {row}. {_FIX}")
    return text

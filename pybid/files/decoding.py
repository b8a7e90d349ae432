"""From a file on disk to text, in whatever encoding it was saved."""

import codecs
import re
from collections.abc import Iterable
from pathlib import Path

from pybid.errors import InputError
from pybid.files.problems import warn
from pybid.files.text import quoted

MAX_FILE_BYTES = 250_000_000
UNKNOWN_LETTER = "\ufffd"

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
_LEGACY = "cp1252"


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
    return _as_text(_decode(_read_bytes(path), path.name), path.name)


def read_code(path: Path) -> tuple[str, str]:
    """A program's text and its encoding. Comments may be in any code page, so none is refused.

    Letters that cannot be told become `UNKNOWN_LETTER`. Give `check_spelling` any text that is kept as data.
    """
    content = _read_bytes(path)
    encoding = _unicode_encoding(content) or "utf-8"
    text = content.decode(encoding, errors="replace")
    if UNKNOWN_LETTER in text and not _NOT_WESTERN.search(western := content.decode(_LEGACY, "replace")):
        text, encoding = western, _LEGACY
    return _as_text(text, path.name), encoding


def check_spelling(texts: Iterable[str], name: str, encoding: str) -> None:
    foreign = [text for text in texts if not text.isascii()]
    if lost := next((text for text in foreign if UNKNOWN_LETTER in text), None):
        raise InputError(
            f"{name}: {quoted(lost)} is not UTF-8, and its encoding cannot be told. {_fix(name)}"
        )
    if foreign and encoding == _LEGACY:
        word = quoted(foreign[0])
        warn(f"{name} is not UTF-8. It was read as Windows-1252, which gives {word}. {_fix(name)}")


def _fix(name: str) -> str:
    in_editor = re.search(r"\.(?:m|md|toml)\b", name, re.IGNORECASE)
    return "Save the file as UTF-8" + ("." if in_editor else " (in Excel: CSV UTF-8).")


def _read_bytes(path: Path) -> bytes:
    try:
        check_file(path)
        content = path.read_bytes()
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}).") from None
    if content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"\x1f\x8b")):
        raise InputError(f"{path.name}: is a workbook or an archive, not text. {_fix(path.name)}")
    return content


def _as_text(text: str, name: str) -> str:
    if "\0" in text:
        raise InputError(f"{name}: is not a text file, or is damaged. {_fix(name)}")
    return text.lstrip("\ufeff").rstrip("\x1a")


def _decode(content: bytes, name: str) -> str:
    marked = _unicode_encoding(content)
    try:
        return content.decode(marked or "utf-8")
    except UnicodeDecodeError as error:
        if marked:
            raise InputError(
                f"{name}: is not valid {marked.upper()} at byte {error.start}. {_fix(name)}"
            ) from None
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
    text = content.decode(_LEGACY, errors="replace")
    doubtful = _NOT_WESTERN.search(text)
    offset = doubtful.start() if doubtful else offset
    row = len(content[: offset + 1].splitlines())
    before, after = text[max(offset - 30, 0) : offset], text[offset : offset + 30]
    word = quoted(re.split(r"[,;\t\r\n]", before)[-1] + re.split(r"[,;\t\r\n]", after)[0])
    if doubtful:
        raise InputError(
            f"{name}, row {row}: {word} is not UTF-8, and its encoding cannot be told. {_fix(name)}"
        )
    warn(f"{name} is not UTF-8. It was read as Windows-1252, which gives {word} in row {row}. {_fix(name)}")
    return text

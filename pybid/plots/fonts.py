"""Falls back on installed fonts for letters that Matplotlib's own lacks, such as Chinese ones."""

from contextlib import suppress
from functools import cache

from matplotlib.artist import Artist
from matplotlib.font_manager import findfont, findSystemFonts, fontManager, get_font
from matplotlib.text import Text


def add_fallbacks(artist: Artist) -> None:
    """Give each text the fonts that it needs, after the user's own. No global setting changes."""
    for text in artist.findobj(Text):
        if not text.get_text().isascii():
            own = findfont(text.get_fontproperties())
            families = [_family_with(letter) for letter in text.get_text() if not _has(own, letter)]
            text.set_fontfamily(list(dict.fromkeys([*text.get_fontfamily(), *filter(None, families)])))


def _has(path: str, letter: str) -> bool:
    with suppress(OSError, RuntimeError):  # A font that has gone, or that FreeType cannot read.
        return bool(get_font(path).get_char_index(ord(letter)))
    return False


@cache
def _family_with(letter: str) -> str | None:
    return next((family for family, path in _families().items() if _has(path, letter)), None)


@cache
def _families() -> dict[str, str]:
    """A file of each family with an upright face, those without serifs first."""
    # Matplotlib lists the fonts once, and so misses any that were installed later.
    for path in sorted(set(findSystemFonts()) - {font.fname for font in fontManager.ttflist}):
        with suppress(OSError, RuntimeError):
            fontManager.addfont(path)
    fonts = sorted(fontManager.ttflist, key=lambda font: ("Sans" not in font.name, font.name))
    # Last Resort has a box for every letter.
    usable = [font for font in fonts if font.style == "normal" and not font.name.startswith("Last")]
    return {font.name: font.fname for font in usable if font.weight in (300, 400, 500)}

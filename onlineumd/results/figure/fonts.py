"""Finding a font for users' names, in whatever script."""

import contextlib
import functools
import warnings

from matplotlib import font_manager
from matplotlib.text import Text

from onlineumd._support.notes import note

_MISSED: set[str] = set()  # The characters that a note has named.


@functools.cache
def _family_with(character: str) -> str | None:
    """Matplotlib's own list of fonts may be older than the machine's."""
    paths = font_manager.findSystemFonts()
    for path in sorted(paths, key=lambda p: ("Bold" in p, "Sans" not in p, "Regular" not in p, p)):
        with contextlib.suppress(OSError, RuntimeError, ValueError, NotImplementedError):
            font = font_manager.get_font(path)
            if font.scalable and font.get_char_index(ord(character)):
                font_manager.fontManager.addfont(path)
                return str(font.family_name)
    return None


def find_fonts(text: Text) -> None:
    if text.get_text().isascii():
        return
    font = font_manager.get_font(font_manager.findfont(text.get_fontproperties()))
    found = {
        c: _family_with(c)
        for c in text.get_text()
        if c.isprintable() and not font.get_char_index(ord(c))
    }
    text.set_fontfamily(
        list(dict.fromkeys([*text.get_fontfamily(), *filter(None, found.values())]))
    )
    lacking = {c for c, family in found.items() if family is None}
    if lacking - _MISSED:  # One note, in place of a warning for each character at each drawing.
        characters = "".join(sorted(lacking))[:20]
        note("plot", f"no installed font has the characters {characters}; the Noto fonts have most")
        _MISSED.update(lacking)
    if lacking:
        codes = "|".join(str(ord(c)) for c in lacking)
        warnings.filterwarnings(
            "ignore", rf"Glyph ({codes}) |Matplotlib currently does not support"
        )

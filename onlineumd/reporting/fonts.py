"""Finding a font for users' names, in whatever script."""

import contextlib
import functools
import warnings

from matplotlib import font_manager
from matplotlib.figure import Figure
from matplotlib.text import Text

from onlineumd._notes import note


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


@functools.cache
def _say_once(characters: str) -> None:
    note("plot", f"no installed font has the characters {characters}; the Noto fonts have most")


def find_fonts(figure: Figure) -> None:
    lacking: dict[str, None] = {}
    for text in figure.findobj(Text):
        if text.get_text().isascii():
            continue
        font = font_manager.get_font(font_manager.findfont(text.get_fontproperties()))
        found = {
            c: _family_with(c)
            for c in text.get_text()
            if c.isprintable() and not font.get_char_index(ord(c))
        }
        text.set_fontfamily(
            list(dict.fromkeys([*text.get_fontfamily(), *filter(None, found.values())]))
        )
        lacking |= {c: None for c, family in found.items() if family is None}
    if lacking:  # One note, in place of a warning for each character at each drawing.
        _say_once("".join(sorted(lacking))[:20])
        codes = "|".join(str(ord(c)) for c in lacking)
        warnings.filterwarnings(
            "ignore", rf"Glyph ({codes}) |Matplotlib currently does not support"
        )

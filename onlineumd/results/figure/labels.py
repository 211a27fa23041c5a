"""Text in a figure: a name as it was typed, and within the room that there is."""

import contextlib
import functools
import re
import warnings
from collections.abc import Sequence

from matplotlib import font_manager
from matplotlib.figure import Figure
from matplotlib.text import Text

from onlineumd._support.notes import note
from onlineumd.errors import InputError, brief
from onlineumd.results.text import latex
from onlineumd.results.text.choices import Markup, of_the_kind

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


_SLACK = 1.03  # Text is a little wider in one file format than in another.
_LONGEST_WORD = 24


def write(artist: Text, text: str) -> None:
    """Only `Markup` may hold mathematics, also where LaTeX sets all text."""
    is_markup = isinstance(text, Markup)
    if artist.get_usetex():
        text = "\n".join(map(latex.mended if is_markup else latex.escaped, text.split("\n")))
    artist.set_text(str(text))
    artist.set_parse_math(is_markup)
    find_fonts(artist)


class TextMeasurer:
    """Widths and sizes are in points."""

    def __init__(self, figure: Figure) -> None:
        self._figure = figure
        self._probe = Text()
        self._probe.set_figure(figure)

    def width(self, text: str, size: float) -> float:
        self._probe.set_fontsize(size)
        write(self._probe, text)
        try:
            pixels = self._probe.get_window_extent().width
        except (ValueError, RuntimeError) as error:
            if not isinstance(text, Markup):
                raise
            why = str(error).strip().splitlines()[-1]
            raise InputError(f'cannot typeset {brief(text)!r}; is it r"..."? {why}') from None
        return _SLACK * pixels * 72 / self._figure.dpi

    def wrapped(self, text: str, room: float, size: float) -> str:
        """Over as many lines as it needs. Nothing is cut."""
        if self.width(text, size) <= room:
            return text
        formula = r"\$[^$]*\$|" if isinstance(text, Markup) else ""
        lines = [""]
        for word in re.findall(rf"(?:{formula}[^\s(]){{0,{_LONGEST_WORD}}}\(?\s*", text):
            longer = of_the_kind(text, (lines[-1] + word).rstrip())
            if lines[-1] and self.width(longer, size) > room:
                lines.append("")
            lines[-1] += word
        return of_the_kind(text, "\n".join(line.rstrip() for line in lines if line))

    def fitting(self, wordings: Sequence[str], room: float, size: float) -> str:
        """The first that fits on a line, or else the last, wrapped."""
        fitting = (text for text in wordings[:-1] if self.width(text, size) <= room)
        return next(fitting, None) or self.wrapped(wordings[-1], room, size)

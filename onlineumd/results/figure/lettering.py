"""Text in a figure: a name as it was typed, and within the room that there is."""

import re
from collections.abc import Sequence

from matplotlib.figure import Figure
from matplotlib.text import Text

from onlineumd.errors import InputError, brief
from onlineumd.results.figure.fonts import find_fonts
from onlineumd.results.text import latex
from onlineumd.results.text.choices import Markup, of_the_kind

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


class Ruler:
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

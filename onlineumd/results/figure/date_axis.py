"""An axis of dates on which each tick says its own year."""

from collections.abc import Sequence
from datetime import UTC, datetime

from matplotlib import dates
from matplotlib.axes import Axes
from matplotlib.ticker import Formatter

_TICK_WIDTH = 5.0  # In units of the font's size.


def _forms(moments: list[datetime]) -> tuple[str, str]:
    """For every tick, and for a second line wherever that changes."""
    if any(moment.second or moment.microsecond for moment in moments):
        return "%H:%M:%S", "%d %b %Y"
    if any(moment.hour or moment.minute for moment in moments):
        return "%H:%M", "%d %b %Y"
    if any(moment.day > 1 for moment in moments):
        return "%d %b", "%Y"
    return ("%b", "%Y") if any(moment.month > 1 for moment in moments) else ("%Y", "")


class _DatesInFull(Formatter):
    """Matplotlib's concise form shows only the last year, in a corner, which misdates the rest."""

    def __call__(self, x: float, pos: int | None = None) -> str:
        return f"{dates.num2date(x, UTC):%Y-%m-%d %H:%M}"  # type: ignore[no-untyped-call]

    def format_ticks(self, values: Sequence[float]) -> list[str]:
        moments = dates.num2date(values, UTC)  # type: ignore[no-untyped-call]
        assert self.axis is not None
        start = min(self.axis.get_view_interval())
        form, context_form = _forms(moments)
        texts = []
        last_context = ""
        for value, moment in zip(values, moments, strict=True):
            text = moment.strftime(form)
            context = moment.strftime(context_form)
            texts.append(text if context == last_context else f"{text}\n{context}")
            if value >= start:  # An earlier tick is not shown.
                last_context = context
        return texts


def has_dates(ax: Axes) -> bool:
    return isinstance(ax.xaxis.get_major_locator(), dates.AutoDateLocator)


def put_dates(ax: Axes, width: float, font: float) -> None:
    """The axis' width and the font's size are in points."""
    most = max(int(width / (_TICK_WIDTH * font)), 6)
    locator = dates.AutoDateLocator(UTC, minticks=3 if most > 6 else 2, maxticks=most)  # type: ignore[no-untyped-call]
    ax.xaxis.set_major_locator(locator)
    ax.xaxis.set_major_formatter(_DatesInFull())

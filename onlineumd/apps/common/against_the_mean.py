"""Whether a method beat equal weights, by how much, and whether that is more than luck."""

from onlineumd._support.formats import figure
from onlineumd._support.notes import counted
from onlineumd.apps.common.diebold_mariano import FEWEST_PERIODS, LEVEL, Advantage
from onlineumd.results.text.rounding import CellValue, Number

_SMALLEST_P = 0.001


def change(ours: float | None, theirs: float | None) -> float | None:
    """As a share of theirs, if that has a meaning."""
    if ours is None or not theirs:
        return 0.0 if ours == theirs == 0 else None
    share = ours / theirs - 1
    return 0.0 if abs(share) < 1e-9 else share


def change_cell(ours: float | None, theirs: float | None) -> CellValue:
    share = change(ours, theirs)
    return None if share is None else Number(share, form="+.1%" if share else ".0%")


def p_text(p_value: float) -> str:
    """With the digits that keep it on its own side of 0.05."""
    if p_value < _SMALLEST_P:
        return f"< {_SMALLEST_P}"
    texts = (f"{p_value:#.{digits}g}" for digits in range(2, 18))
    return next(text for text in texts if (float(text) < LEVEL) == (p_value < LEVEL))


def p_cell(found: Advantage | None) -> CellValue:
    return None if found is None or found.p_value is None else p_text(found.p_value)


def _by_how_much(ours: float | None, theirs: float | None) -> str:
    share = change(ours, theirs)
    if not share or ours is None or theirs is None:
        return "higher" if (ours or 0) > (theirs or 0) else "lower"
    if share >= 1:
        return f"{figure(ours / theirs, 3)} times as high"
    size = f"{100 * abs(share):.2g}" if abs(share) < 0.99 else f"{100 * abs(share):.6g}"
    return f"{size}% {'higher' if share > 0 else 'lower'}"


def verdict(
    method: str,
    benchmark: str,
    measure: str,
    scores: tuple[float | None, float | None],
    is_better: bool,
    found: Advantage | None,
) -> str:
    """One sentence that is true alone. `scores` are the method's and the benchmark's."""
    if change(*scores) == 0:
        return f"{method} did the same as {benchmark}."
    fact = f"its {measure} is {_by_how_much(*scores)}"
    if found and found.is_significant:
        if is_better:
            return f"{method} beat {benchmark} by more than luck: {fact}."
        return f"{method} lost to {benchmark} by more than luck: {fact}."
    doubt = "that could be luck"
    if found is None or found.p_value is None:
        doubt = "there is no telling whether that is luck"
    if is_better:
        return f"{method} is not shown to beat {benchmark}: {fact}, but {doubt}."
    return f"{method} did not beat {benchmark}: {fact}, though {doubt}."


def evidence(found: Advantage, period: str, benchmark: str) -> str:
    """What the test gave, and what to do. `period` is what one is called, such as "date"."""
    record = f"It was ahead on {found.periods_ahead:,} of {counted(found.periods, period)}"
    if found.periods < FEWEST_PERIODS:
        return f"{record}, which are too few for a test."
    if found.p_value is None:
        return f"{record}, which follow each other too closely for a test."
    p = p_text(found.p_value)
    text = f"{record}, and a Diebold–Mariano test gives p {p if p[0] == '<' else '= ' + p}."
    return f"{text} So far, {benchmark} has been the better choice." if found.gain < 0 else text

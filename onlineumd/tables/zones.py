"""Time zones in labels, rewritten as plain offsets.

Left to pandas, UTC+1 gets the opposite sign, and a name such as IST depends on its version and on
the machine's own zone.
"""

import re
from collections.abc import Sequence

_NAMES_BY_HOURS = {
    -10: "HST",
    -9: "AKST",
    -8: "PST AKDT",
    -7: "MST PDT",
    -6: "CST MDT",
    -5: "EST CDT",
    -4: "EDT",
    -3: "BRT",
    0: "Z UT UTC GMT WET",
    1: "CET MEZ BST WEST WAT",
    2: "CEST MESZ EET SAST",
    3: "EEST MSK EAT",
    5.5: "IST",
    8: "AWST HKT SGT",
    9: "JST KST",
    9.5: "ACST",
    10: "AEST",
    10.5: "ACDT",
    11: "AEDT",
    12: "NZST",
    13: "NZDT",
}
_MINUTES = {name: round(60 * h) for h, names in _NAMES_BY_HOURS.items() for name in names.split()}
_AMBIGUOUS = {"IST": "India's", "CST": "America's", "BST": "Britain's"}
_CLOCK = r"(?P<clock>(?<![\d+-])\d\d?:\d\d(?::\d\d(?:[.,]\d+)?)?(?: ?[AaPp][Mm])?)"
_OFFSET = r"(?:(?:UTC?|GMT) ?)?(?P<sign>[-+−])(?P<hours>\d\d?)(?::?(?P<minutes>\d\d))?"
_ASIDE = r"(?: [A-Z]{2,5}| ?\([^()]*\))"  # A name after an offset adds nothing.
_NAME = r"(?![AP]M)(?P<name>[A-Z]{1,5})"
_ZONED = re.compile(rf"{_CLOCK} ?(?:{_OFFSET}{_ASIDE}?|{_NAME})(?![\w:])")
_NAMED = re.compile(r"\d(?: ?[AaPp][Mm])? ?(?![AP]M)[A-Z]{2}|\d ?\(|:\d\d ?−")


def _with_offset(match: re.Match[str]) -> str:
    if match["sign"]:
        minutes = 60 * int(match["hours"]) + int(match["minutes"] or 0)
        minutes = minutes if match["sign"] == "+" else -minutes
    else:
        minutes = _MINUTES.get(match["name"], 0)
    sign = "-" if minutes < 0 else "+"
    hours, rest = divmod(abs(minutes), 60)
    return f"{match['clock']}{sign}{hours:02}:{rest:02}"


def with_offsets(texts: Sequence[str]) -> tuple[Sequence[str], str | None]:
    """The labels, and what was assumed of their zones."""
    together = "\n".join(texts)
    if not _NAMED.search(together):
        return texts, None
    names = {match["name"] for match in _ZONED.finditer(together) if match["name"]}
    assumed = None
    if strange := sorted(names - _MINUTES.keys()):
        assumed = f"does not know the time zone {strange[0]}, and read it as UTC"
    elif doubtful := sorted(names & _AMBIGUOUS.keys()):
        assumed = f"took the time zone {doubtful[0]} for {_AMBIGUOUS[doubtful[0]]}"
    advice = assumed and f"{assumed}; an offset such as +01:00 leaves no doubt"
    return [_ZONED.sub(_with_offset, text) for text in texts], advice


def has_zone(text: str) -> bool:
    return bool(_ZONED.search(text))


def without_zone(text: str) -> str:
    return _ZONED.sub(r"\g<clock>", text)

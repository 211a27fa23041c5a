"""Text for consoles that cannot show every character."""

import codecs
import sys
import unicodedata
from typing import Any

_STAND_INS = {"−": "-", "≤": "<=", "≥": ">=", "±": "+/-", "×": "x", "√": "sqrt", "∞": "inf"}
_STAND_INS |= {"‖": "|", "⟨": "<", "⟩": ">", "·": "*", "½": "1/2", "²": "^2", "ᵀ": "'", "ℓ": "l"}
_STAND_INS |= {"Σ": "sum", "∇": "grad ", "ⁿ": "^n", "…": "...", "–": "-", "’": "'"}


def _stand_in(character: str) -> str:
    name = unicodedata.name(character, "").split()
    if character in _STAND_INS or name[:1] == ["GREEK"]:
        return _STAND_INS.get(character) or name[-1].lower().replace("lamda", "lambda")
    bare = unicodedata.normalize("NFKD", character).encode("ascii", "ignore")
    return (bare or character.encode("ascii", "backslashreplace")).decode()


def _spell_out(error: Any) -> tuple[str, int]:
    return "".join(map(_stand_in, error.object[error.start : error.end])), error.end


SPELL_OUT = "onlineumd"
"""The encoding error handler that writes <= for ≤."""
codecs.register_error(SPELL_OUT, _spell_out)


def printable(text: str) -> str:
    """In characters that standard output can encode."""
    encoding = getattr(sys.stdout, "encoding", None) or "utf-8"
    return text.encode(encoding, SPELL_OUT).decode(encoding)

"""Text as LaTeX that pdflatex compiles with no package. All of it is ASCII."""

import re
import unicodedata

from onlineumd._support.notes import note
from onlineumd.errors import InputError, brief

_IN_TEXT = (
    {c: "\\" + c for c in "#$%&_{}"}
    | {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"}
    | {"[": "{[}", "]": "{]}", "*": "{*}", "`": r"\`{}", '"': r'\texttt{"}'}
    | {"–": "--", "—": "---", "‘": "`", "’": "'", "“": "``", "”": "''", "…": r"\dots{}"}
    | {"ß": r"\ss{}", "æ": r"\ae{}", "Æ": r"\AE{}", "œ": r"\oe{}", "Œ": r"\OE{}", "ı": r"\i{}"}
    | {"ø": r"\o{}", "Ø": r"\O{}", "ł": r"\l{}", "Ł": r"\L{}", "£": r"\pounds{}", "§": r"\S{}"}
    | {"€": r"\texteuro{}", "¥": r"\textyen{}"}
)
_IN_MATHEMATICS = (
    {"<": "<", ">": ">", "|": "|", "−": "-", "′": "'", "°": r"^\circ", "⁄": "/"}
    | {"±": r"\pm", "×": r"\times", "·": r"\cdot", "÷": r"\div", "√": r"\surd", "∞": r"\infty"}
    | {"≤": r"\le", "≥": r"\ge", "≠": r"\ne", "≈": r"\approx", "∼": r"\sim", "∝": r"\propto"}
    | {"∈": r"\in", "→": r"\to", "←": r"\gets", "∇": r"\nabla", "∂": r"\partial", "∑": r"\sum"}
    | {"ℓ": r"\ell", "‖": r"\|", "⟨": r"\langle", "⟩": r"\rangle", "∗": "*", "⋆": r"\star"}
    | {"ε": r"\varepsilon", "ϵ": r"\epsilon", "φ": r"\varphi", "ϕ": r"\phi", "ς": r"\varsigma"}
    | {"λ": r"\lambda", "Λ": r"\Lambda", "ο": "o", "∆": r"\Delta"}
    | {c: "\\" + unicodedata.name(c).split()[-1].lower() for c in "αβγδζηθικμνξπρστυχψω"}
    | {c: "\\" + unicodedata.name(c).split()[-1].title() for c in "ΓΔΘΞΠΣΥΦΨΩ"}
    | {c: rf"\mathrm{{{like}}}" for c, like in zip("ΑΒΕΖΗΙΚΜΝΟΡΤΧ", "ABEZHIKMNOPTX", strict=True)}
)
_ACCENTS = (  # By the combining mark.
    {"\u0300": "`", "\u0301": "'", "\u0302": "^", "\u0303": "~", "\u0304": "=", "\u0306": "u"}
    | {"\u0307": ".", "\u0308": '"', "\u030a": "r", "\u030b": "H", "\u030c": "v", "\u0327": "c"}
    | {"\u0323": "d"}
)
_SCRIPTS = {"<super>": r"\textsuperscript", "<sub>": r"\textsubscript"}
_PIECES = re.compile(  # Of the user's own LaTeX.
    r"(?P<mathematics>\$(?:\\.|[^$\\])+\$|\\\(.+?\\\))"
    r"|(?P<command>\\(?:label|\w*ref|cite\w*|url)\{[^{}]*\}|\\[ -~])"
    r"|.",
    re.DOTALL,
)


def _character(character: str) -> str:
    if character in _IN_TEXT:
        return _IN_TEXT[character]
    if character in _IN_MATHEMATICS:
        return f"${_IN_MATHEMATICS[character]}$"
    if character.isascii():
        return character
    base, *marks = list(unicodedata.normalize("NFD", character))
    if marks and set(marks) <= _ACCENTS.keys():
        text = _character(base)
        for mark in marks:
            text = f"\\{_ACCENTS[mark]}{{{text}}}"
        return text
    simpler = unicodedata.normalize("NFKC", character)  # Such as 2 for ², or μ for the micro sign.
    if simpler == character:
        return f"{{[}}U+{ord(character):04X}{{]}}"
    text = "".join(map(_character, simpler))
    script = _SCRIPTS.get(unicodedata.decomposition(character).partition(" ")[0])
    return f"{script}{{{text}}}" if script else text


def _noting_gaps(text: str, source: str) -> str:
    if "{[}U+" in source:
        gaps = "pdflatex has no glyph for some of its characters, so their codes stand in for them"
        note(brief(text), f"{gaps}; labels= gives another name")
    return source


def escaped(text: str) -> str:
    r"""What prints as this text.

    >>> print(escaped("fixed_share(η=1/√t)"))
    fixed\_share($\eta$=1/$\surd$t)
    """
    pieces = map(_character, unicodedata.normalize("NFC", text))
    apart = ("-{}" if piece == "-" and "--" in text else piece for piece in pieces)  # No ligature.
    return _noting_gaps(text, "".join(apart))


def escaped_number(text: str) -> str:
    r"""The same for a cell of numbers, with true minus signs and powers of ten.

    >>> print(escaped_number("-1.5e-07"))
    $-$1.5$\times 10^{-7}$
    """
    source = escaped(re.sub(r"(?<!\w)-(?=\d)", "−", text))
    return re.sub(r"(?<=\d)e([-+]\d+)", lambda power: rf"$\times 10^{{{int(power[1])}}}$", source)


def _in_formula(character: str) -> str:
    if character.isascii():
        return character
    if character in _IN_MATHEMATICS:
        return _IN_MATHEMATICS[character] + " "
    return rf"\mbox{{{_character(character)}}}"


def _piece(piece: re.Match[str]) -> str:
    if piece["mathematics"]:
        return re.sub(r"(?<!\\)([%#])", r"\\\1", "".join(map(_in_formula, piece[0])))
    if piece["command"] or piece[0] in "{}[]~*`":
        return piece[0]
    return _character(piece[0])


def mended(source: str) -> str:
    r"""The user's own LaTeX, with what would break it escaped.

    >>> print(mended(r"$η_t$ at 95% \label{my_table}"))
    $\eta _t$ at 95\% \label{my_table}
    """
    depth = 0
    for brace in re.findall("[{}]", re.sub(r"\\.", "", source)):
        depth += 1 if brace == "{" else -1
        if depth < 0:
            break
    if depth:
        raise InputError(f"the braces in {brief(source)!r} do not match: write \\{{ for a brace")
    if lost := re.search("[\a\b\f\r\t\v]", source):
        raise InputError(f'{brief(source)!r} has a {lost[0]!r}: write LaTeX as r"..."')
    line = unicodedata.normalize("NFC", " ".join(source.split()))
    return _noting_gaps(source, _PIECES.sub(_piece, line))

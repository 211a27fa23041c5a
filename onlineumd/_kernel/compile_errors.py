"""Numba's errors in the terms of whoever wrote the code: the line, the cause and what to write.

`explained` is for a user's compiled class, and `kernel_error` for this package's own kernels.
"""

import linecache
import re
from typing import Any

from onlineumd._kernel.snapshot import Snapshot
from onlineumd.errors import brief

_A_LOOP = "Write it as a for loop"
_INSTEAD = {  # By the name of a function or a method.
    "apply_along_axis": _A_LOOP,
    "dirichlet": "Write g = rng.gamma(alpha), and then g / g.sum()",
    "einsum": "Give real arrays and a literal such as 'ij,j->i' with no dots, or use @",
    "erf": "Write math.erf, for one number at a time",
    "expit": "Write 1 / (1 + np.exp(-x))",
    "gumbel": "Write -np.log(rng.exponential(1.0, size))",
    "logsumexp": "Give it an array, and at most axis= and keepdims=",
    "matmul": "Use arrays of floats, with one axis or two",
    "multinomial": "Write np.bincount(rng.choice(len(p), n, p=p), minlength=len(p))",
    "multivariate_normal": "Write mean + np.linalg.cholesky(cov) @ rng.standard_normal(len(mean))",
    "super": "Call the method on its class, as in Base.update(self, t, loss)",
    "tile": "Write np.outer(np.ones(count), x), or use np.repeat",
    "tolist": "Keep it as an array",
    "xlogy": "Write x * np.log(np.maximum(y, 1e-300))",
}
_SYNTAX = [  # What Numba says, the construct, and the advice.
    (
        "Cannot capture the non-constant",
        "a lambda or inner function that is passed on, as to key=, does not compile",
        "Compute an array of the keys and use np.argmin or np.argsort, or write a for loop",
    ),
    (
        "yield in a closure",
        "a generator expression does not compile",
        "Put it in square brackets, as a list",
    ),
    (
        "Cannot unify|Can't unify|Cannot cast",
        "a variable, an attribute or the result changes its kind here",
        "Keep each one a number, or an array with the same axes and dtype, on every path",
    ),
    (
        r"Cannot modify readonly|output that is read-only|>>> (static_)?setitem\(readonly array",
        "compiled code cannot change a global array",
        "Keep the array on self",
    ),
    ("STORE_GLOBAL", "compiled code cannot assign to a global", "Keep the value on self"),
    ("IMPORT_NAME", "an import inside a method does not compile", "Move it to the top of the file"),
    ("FORMAT_VALUE|FORMAT_WITH_SPEC|format spec", "an f-string does not compile", "Use trace()"),
    ("[Ee]xception matching|Exception object", "this except does not compile", "Test with if"),
]
_HOLDERS = {
    "deque": "Use an array as a ring, with the index t % len(ring)",
    "dict": "Use an array, or an attribute for each entry",
    "set": "Use an array of booleans",
    "list": "A list may hold only numbers: use an array with one more axis",
    "function": "Call it by its global name, or make it a method",
}
_KINDS = {
    r"(readonly )?array": "an array",
    r"(reflected )?list|LiteralList": "a list",
    r"(Uni)?Tuple": "a tuple",
    r"NumPyRandomGenerator": "the rng",
    r"none": "None",
    r"unicode|Literal\[str": "text",
    r"u?int|float|bool|Literal": "a number",
}
_OPERATORS = {
    **{"add": "+", "sub": "-", "mul": "*", "truediv": "/", "pow": "**", "matmul": "@"},
    **{"lt": "<", "le": "<=", "gt": ">", "ge": ">=", "getitem": "indexing", "setitem": "assigning"},
}
_PLAIN = "Write it with simpler NumPy, or as a for loop"


def _message(label: str, where: str, construct: str, advice: str) -> str:
    lines = [f"Numba cannot compile {label}:", where, construct, f"{advice}, or drop jit = True"]
    return "\n  ".join(filter(None, lines))


def unusable_attribute(label: str, name: str, value: Any) -> str:
    kind = type(value).__name__
    advice = _HOLDERS.get(kind, "Keep only numbers, arrays, lists of numbers and the rng on self")
    return _message(label, "", f"self.{name} is a {kind}, which compiled code cannot hold", advice)


def _in_words(kind: str) -> str:
    if keyword := re.match(r"\w+=", kind):
        return keyword[0]
    return next((words for start, words in _KINDS.items() if re.match(start, kind)), "an object")


def _arguments(signature: str) -> str:
    """Numba's list of types, as the kinds of thing that were given."""
    while (flatter := re.sub(r"\([^()]*\)", "", signature)) != signature:
        signature = flatter
    return ", ".join(_in_words(kind.strip()) for kind in signature.split(","))


def _called(name: str, line: str) -> str:
    """As the user's line spells it."""
    name = name.removeprefix("onlineumd_").removeprefix("private")
    spelled = re.search(rf"[\w.]*\b{re.escape(name)}\b", line)
    return spelled[0] if spelled else name


def _refused_call(text: str, line: str, own: set[str]) -> tuple[str, str] | None:
    """The outermost call that is no function of the user's, if Numba has none for its types."""
    for name, signature in re.findall(r">>> ([\w<>]+)\((.*)\)", text):
        if name in own:
            continue
        given = _arguments(signature)
        bare = name.removeprefix("static_")
        if symbol := _OPERATORS.get(bare) or _OPERATORS.get(bare.removeprefix("i")):
            advice = "Make the list an array, with np.array" if "a list" in given else _PLAIN
            return f"{symbol} does not compile for: {given}", _INSTEAD.get(name, advice)
        # Numba's name for it may be longer, as in array_sum.
        calls = re.findall(r"((?:\w+\.)*(\w+))\(", line)
        called, short = next(
            (call for call in calls if f"_{name}".endswith(f"_{call[1]}")), ("", "")
        )
        if not called:
            called, short = ("@", "matmul") if "@" in line else ("a call on this line", "")
        given = given.removeprefix("the rng, ").replace(", an object", "")
        advice = "Leave out its keywords, and do their work by hand" if "=" in given else _PLAIN
        return f"{called} does not compile for: {given}", _INSTEAD.get(short, advice)
    return None


def _cause(text: str, line: str, own: set[str]) -> tuple[str, str]:
    """The construct, and the advice."""
    for said, construct, advice in _SYNTAX:
        if re.search(said, text):
            return construct, advice
    if refused := _refused_call(text, line, own):
        return refused
    missing = r"Unknown attribute '(\w+)'|unsupported NumPy function '[\w.]*?(\w+)'"
    if found := re.search(rf"{missing}|Untyped global name '(\w+)'", text):
        name = str(found[found.lastindex or 0]).removeprefix("onlineumd_")
        advice = _INSTEAD.get(name, _PLAIN)
        if name not in _INSTEAD and f"{name}(" not in line:
            advice = "Use a number or an array, set in reset or as a global"
        return f"{_called(name, line)} is not available in compiled code", advice
    named = (name for name in _INSTEAD if f"{name}(" in line)
    return "something on this line does not compile", _INSTEAD.get(next(named, ""), _PLAIN)


def explained(error: Exception, label: str, code: Snapshot) -> str:
    """Numba nests its reports, so the first of the user's lines in them is the innermost."""
    text = re.sub(r"\x1b\[[\d;]*m", "", str(error))
    where = ""
    line = ""
    for place in re.finditer(r'(?:File "|Raised from )(.*?)(?:", line | \()(\d+)', text):
        relative = place[1].lstrip("./")
        if file := next((each for each in code.files if each.endswith(relative)), None):
            line = linecache.getline(file, int(place[2])).strip()
            where = f"{file}, line {place[2]}: {brief(line, 90)}".removesuffix(": ")
            text = text[: place.start()]
            break
    own = {function.__name__ for function in code.functions}
    return _message(label, where, *_cause(text, line, own))


class KernelError(TypeError):
    """One of this package's kernels does not compile."""


_ELEMENTARY = "from onlineumd._kernel.elementary"
_LANES = "from onlineumd._kernel.lanes"
_VECTORS = "from onlineumd._kernel.vectors"
_FOR_NUMBERS = {  # By the name that Numba gives to what was called.
    "exp": f"Use exp, {_ELEMENTARY}",
    "log": f"Use log, {_ELEMENTARY}",
    "sqrt": f"Use sqrt, {_LANES}",
    "abs": f"Use absolute, {_LANES}",
    "fabs": f"Use absolute, {_LANES}",
    "max": f"Use maximum(a, b), {_LANES}",
    "min": f"Use minimum(a, b), {_LANES}",
    "isnan": f"Use is_nan, {_LANES}",
    "pow": "Write x * x for a square, and exp(p * log(x)) for another power",
    "bool": f"Choose with where(condition, a, b), or branch on anywhere(condition), {_LANES}",
}
_OTHERWISE = f"Build it from arithmetic and the functions {_ELEMENTARY}"
_FOR_VECTORS = f"Write a loop over the coordinates, or use summed, dot or combine, {_VECTORS}"


def _kernel_mistake(report: str) -> str | None:
    if re.search(r"Unknown attribute '\w+' of type Rows", report):
        return f"A Vector is not a NumPy array. {_FOR_VECTORS}"
    # The report names each enclosing method first. Their first argument is a named tuple.
    for name, arguments in re.findall(r">>> (\w+)\(((?:Lanes|Rows|float|int|Literal).*)\)", report):
        if "Rows(" in arguments and name not in ("getitem", "setitem"):
            return f"A Vector is not a NumPy array. {_FOR_VECTORS}"
        if arguments.count("Lanes(") > arguments.count("Rows("):
            advice = _FOR_NUMBERS.get(name, _OTHERWISE)
            return f"A Number holds eight replicates at once, so it is no float. {advice}"
    return None


def kernel_error(error: Exception) -> KernelError | None:
    """Numba's error in three lines, if it is one of the usual mistakes."""
    report = re.sub(r"\x1b\[[\d;]*m", "", str(error))
    place = re.search(r'File "(.*?)", line (\d+)', report)
    if place is None:
        return None
    cause = _kernel_mistake(report[: place.start()])  # The first place is the innermost.
    if cause is None:
        return None
    file = place[1]
    number = int(place[2])
    line = linecache.getline(file, number).strip()
    return KernelError(f"a kernel does not compile:\n  {file}, line {number}: {line}\n  {cause}")

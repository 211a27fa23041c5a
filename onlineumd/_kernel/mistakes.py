"""What to write in a kernel, in place of something that works only on a float or an array."""

import linecache
import re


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
    "isnan": f"Use unknown, {_LANES}",
    "pow": "Write x * x for a square, and exp(p * log(x)) for another power",
    "bool": f"Choose with where(condition, a, b), or branch on anywhere(condition), {_LANES}",
}
_OTHERWISE = f"Build it from arithmetic and the functions {_ELEMENTARY}"
_FOR_VECTORS = f"Write a loop over the coordinates, or use summed, dot or combine, {_VECTORS}"


def _cause(report: str) -> str | None:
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
    cause = _cause(report[: place.start()])  # The first place is the innermost.
    if cause is None:
        return None
    file = place[1]
    number = int(place[2])
    line = linecache.getline(file, number).strip()
    return KernelError(f"a kernel does not compile:\n  {file}, line {number}: {line}\n  {cause}")

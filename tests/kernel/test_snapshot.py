"""Compiled and interpreted runs agree after any change, as in a notebook."""

import sys
import types

import numpy as np
import pytest
from numpy.testing import assert_allclose

import onlineumd as ou
from onlineumd._kernel.snapshot import Snapshot

TABLE = np.random.default_rng(0).random((30, 2)) * [1, 0.5]
NOTEBOOK = """
import numba
import numpy as np
import onlineumd as ou
import settings

STEP, SHIFTS, PAIR, LIMIT = 0.1, np.zeros(2), (1.0, np.ones(1)), 100.0
LARGE = np.zeros(200_000)  # Numba refers to so large an array, and copies a small one.

class Config:
    factor = 1.0

def deepest(x):
    return STEP * x

def inner(x, offsets=np.zeros(2)):
    return deepest(x) + offsets

@numba.extending.register_jitable
def registered():
    return Config.factor

def scaled(factor):
    def scale(x):
        return factor * x
    return scale

scale = scaled(1.0)

def weights(totals):
    scores = scale(inner(totals)) * settings.rate() * registered() * PAIR[1][0]
    w = np.exp(-scores + SHIFTS + LARGE[:2])
    return w / w.sum()

class Mine(ou.Agent):
    def reset(self, domain, horizon, rng):
        self.totals = np.zeros(2)
    def act(self, t):
        return weights(self.totals)
    def update(self, t, loss):
        self.totals += loss
    def regret_bound(self, t, comparator):
        return LIMIT
"""
CHANGES = [
    "STEP = 2.0",
    "def deepest(x): return 3 * x",
    "SHIFTS[0] = 1",
    "LARGE[1] = 2",
    "PAIR[1][0] = 2",
    "inner.__defaults__[0][1] = 1",
    "scale = scaled(0.25)",
    "scale.__closure__[0].cell_contents = 3.0",
    "Config.factor = 0.5",
    "settings.RATE = 0.2",
    "Mine.update = lambda self, t, loss: None",
    "LIMIT = 0",
]


@pytest.fixture
def notebook(monkeypatch):
    settings = types.ModuleType("settings")
    settings.__file__ = "settings.py"
    exec("RATE = 1.0\ndef rate(): return RATE", vars(settings))
    monkeypatch.setitem(sys.modules, "settings", settings)
    cells = {"__name__": "__main__"}
    exec(NOTEBOOK, cells)
    return cells


def played(notebook, jit):
    notebook["Mine"].jit = jit
    return ou.simulate(TABLE, notebook["Mine"](), replicates=1)[0]


def key(notebook):
    return Snapshot(notebook["Mine"], ["act", "update", "regret_bound"]).key


def test_every_change_makes_a_new_version(notebook):
    keys = [key(notebook)]
    for change in [*CHANGES, "LIMIT = 0.0"]:
        exec(change, notebook)
        keys.append(key(notebook))
        assert keys[-1] == key(notebook)
    assert len(set(keys)) == len(keys)


def test_what_the_compiled_methods_do_not_read_makes_none(notebook):
    before = key(notebook)
    exec("Mine.trace = lambda self: {'other': OTHER}\nOTHER = 1", notebook)
    assert key(notebook) == before


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::onlineumd.CertificateWarning")
def test_compiled_runs_follow_the_changes(notebook):
    seen = set()
    for changes in ([], CHANGES[:1], CHANGES[1:2], CHANGES[2:-2], CHANGES[-1:]):
        exec("\n".join(changes), notebook)
        plain, compiled = played(notebook, False), played(notebook, True)
        assert_allclose(compiled.regret, plain.regret, atol=1e-12)
        assert compiled.violations == plain.violations
        seen.add((plain.regret[0, -1], plain.violations[0]))
    assert len(seen) == 5


def test_a_global_that_changes_during_a_run_is_an_error(notebook):
    exec("def trace(self):\n SHIFTS[0] += 0.1\n return {}\nMine.trace = trace", notebook)
    with pytest.raises(ou.InputError, match="Mine reads a global that changed during the run"):
        played(notebook, True)


def test_an_overload_of_the_users_own_is_kept(notebook):
    own = """
def deepest(x):
    return STEP * np.einsum("i->i", x)

@numba.extending.overload(deepest)
def _(x):
    return lambda x: STEP * x
"""
    exec(own, notebook)
    assert_allclose(played(notebook, True).regret, played(notebook, False).regret, atol=1e-12)


def test_named_tuples_exceptions_and_keyword_defaults_stay_what_they_are(notebook):
    more = """
import collections
Pair = collections.namedtuple("Pair", "scale shift")
class Overflow(Exception): ...

def deepest(x, *, power=1):
    pair = Pair(STEP, 0.0)
    if x.max() > 1e9:
        raise Overflow("too large")
    return pair.scale * x**power + pair.shift
"""
    exec(more, notebook)
    helpers = Snapshot(notebook["Mine"], ["act"]).helpers
    (copy,) = (helper for helper in helpers if helper.__name__ == "deepest")
    assert copy(np.array([2.0])) == 0.2
    assert copy.__globals__["Overflow"] is notebook["Overflow"]

"""From Python 3.14 an annotation is evaluated only when it is read, and that may fail."""

import inspect
import pickle
import sys
from pathlib import Path

import numpy as np
import pytest

import onlineumd as ou
from onlineumd._support.fingerprint import fingerprint
from onlineumd._support.user_classes import load_class
from onlineumd.simulation.workers.remote import pack

TYPED = """
from typing import TYPE_CHECKING
import numpy as np
import onlineumd as ou
if TYPE_CHECKING:
    from numpy.typing import NDArray

class Leaning(ou.Agent):
    def __init__(self, share: NDArray | float = 0.5):
        self.share = share
    def act(self, t) -> NDArray:
        return np.array([self.share, 1 - self.share])
    def update(self, t, loss: NDArray):
        pass
    def regret_bound(self, t, comparator: NDArray):
        return t * self.share
    @staticmethod
    def swept(share: NDArray):
        return Leaning(share)
    @staticmethod
    def stop(x: NDArray):
        raise StopIteration

class FirstLoses(ou.Environment):
    domain, horizon = ou.Simplex(2), 4
    def contexts(self, t, rng) -> NDArray:
        return np.ones((len(t), 1))
    def losses(self, t, rng, contexts: NDArray):
        return contexts * [1, 0]
"""


@pytest.fixture
def leaning():
    postponed = "from __future__ import annotations" * (sys.version_info < (3, 14))
    Path("typed.py").write_text(postponed + TYPED)
    return load_class("typed.py", "Leaning", ou.Agent)


def test_such_classes_run(leaning):
    run = ou.simulate("typed.py:FirstLoses", "typed.py:Leaning(0.25)", replicates=1)[0]
    assert run.regret[0, -1] == 1


def test_such_functions_run(leaning):
    settings = {"env": "ftl_trap", "horizon": 4, "agents": [leaning.swept]}
    assert len(ou.run_experiment(settings | {"sweep": {"share": [0.5, 0.75]}}).cells) == 2
    problem = ou.problems.Quadratic(np.diag([1.0, 9]), [1, 1])
    assert ou.solve(problem, "reals", "umd(step=0.01)", callback=leaning.stop).iterations == 1


def test_they_travel_to_a_worker_and_stay_as_they_were(leaning):
    packed = pack(leaning(0.25))
    leaning.act.__globals__["NDArray"] = list
    assert inspect.get_annotations(leaning.act, eval_str=True) == {"return": list}
    assert pickle.loads(packed).act(1).tolist() == [0.25, 0.75]


def test_reading_annotations_changes_no_hash():
    class Annotated(ou.Agent):
        step: float = 1

    class Bare(Annotated):
        pass

    before = fingerprint(Bare())
    assert (Annotated.__annotations__, Bare.__annotations__) == ({"step": float}, {})
    assert fingerprint(Bare()) == before


def test_the_order_of_static_attributes_changes_no_hash():
    first, second = (type("Mine", (), {"__static_attributes__": tuple(n)}) for n in ("ab", "ba"))
    assert fingerprint(first) == fingerprint(second)

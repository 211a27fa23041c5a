"""An agent that does not draw from its `rng` is told that the seed does not hold."""

import random
import warnings
from pathlib import Path

import numpy as np
import pytest

import onlineumd as ou

TABLE = np.random.default_rng(0).random((12, 2))


def drawing(draw, generator=lambda rng: rng, jit=False):
    class Drawing(ou.Agent):
        def reset(self, domain, horizon, rng):
            self.rng = generator(rng)

        def update(self, t, loss): ...
        def act(self, t):
            share = draw(self) if t > 8 else 0.5  # Compiled code has taken over by then.
            return np.array([share, 1 - share])

    Drawing.jit = jit
    return Drawing()


def from_numpy(agent):
    return np.random.random()  # noqa: NPY002


def from_rng(agent):
    return agent.rng.random()


@pytest.mark.parametrize(
    "agent",
    [
        drawing(from_numpy),
        drawing(from_numpy, jit=True),
        drawing(lambda agent: random.random()),
        drawing(from_rng, lambda rng: np.random.default_rng()),
        ou.Combine(["hedge", drawing(from_numpy)]),
    ],
)
def test_it_is_warned(agent):
    with pytest.warns(UserWarning, match="^Drawing draws from np.random.*seed does not hold"):
        result = ou.simulate(TABLE, agent, replicates=2)
    assert result[0].regret[0, -1] != result[0].regret[1, -1]


@pytest.mark.parametrize("seed", [0, 2**100])
@pytest.mark.parametrize("generator", [lambda rng: rng, lambda rng: rng.spawn(1)[0]])
def test_the_rng_and_its_children_are_not(generator, seed):
    with warnings.catch_warnings(action="error"):
        result = ou.simulate(TABLE, drawing(from_rng, generator), replicates=2, seed=seed)
    assert "seed does not hold" not in str(result._as_report().notes)


def test_an_environment_of_the_users_may_be_the_one():
    class World(ou.Environment):
        domain = ou.Simplex(2)

        def losses(self, t, rng):
            return np.random.random((len(t), 2))  # noqa: NPY002

    with pytest.warns(UserWarning, match="Drawing or World draws"):
        ou.simulate(World(), drawing(from_rng), horizon=12, replicates=1)


def test_a_sweep_says_it_once_and_its_page_keeps_it(cli):
    Path("mine.py").write_text(
        "import numpy as np, onlineumd as ou\n"
        "class Mine(ou.Agent):\n"
        "    def act(self, t): return np.random.dirichlet([1, 1])\n"
        "    def update(self, t, loss): pass\n"
    )
    Path("e.toml").write_text(
        "env = 'ftl_trap'\nagents = ['mine.py:Mine']\n[sweep]\nhorizon = [5, 9]"
    )
    assert cli("simulate", "e.toml", "--out", "out").err.count("seed does not hold") == 1
    assert "seed does not hold" in Path("out/report.html").read_text()

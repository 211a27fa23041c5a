"""Within the supported scales nothing depends on the scale, and beyond them a run says so."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import onlineumd as ou

RNG = np.random.default_rng(0)
LOSSES = RNG.random((100, 3))
FEATURES = RNG.normal(size=(100, 3))
TARGETS = FEATURES @ [0.5, 0.3, 0.2] + 0.1 * RNG.normal(size=100)
SUPPORTED = r"supported scales are 1e-100 to 1e\+100"


def linear(size, radius=1):
    return ou.envs.NoisyLinear([0.3 * size, 0], noise=size, domain=ou.Ball(radius=radius))


CASES = {  # The environment at a scale, the power of it in the regret, and the agents.
    "losses": (lambda s: LOSSES * s, 1, ["hedge(adaptive)", "mlpol", "boa", "exp3"]),
    "gradients": (linear, 1, ["ogd(adaptive)", "adagrad", "two_point"]),
    "radius": (lambda s: linear(1, s), 1, ["ogd", "adagrad", "two_point", "ball_bandit"]),
    "forecasts": (lambda s: ou.envs.Experts(FEATURES * s, TARGETS * s), 2, ["ridge", "mlpol"]),
}


@pytest.mark.parametrize("case", CASES)
@pytest.mark.parametrize("exponent", [-320, 320])
def test_the_ends_of_the_range_give_the_same_run(case, exponent, caplog):
    make, power, agents = CASES[case]
    plain, scaled = (
        ou.simulate(make(2.0 ** (each // power)), agents, horizon=100, replicates=2)
        for each in (0, exponent)
    )
    for one, other in zip(plain.agents, scaled.agents, strict=True):
        assert other.certificate == one.certificate
        assert_allclose(other.regret / 2.0**exponent, one.regret, atol=1e-6)
    assert "scale" not in caplog.text


@pytest.mark.parametrize("size", [1e-150, 1e150])
@pytest.mark.parametrize(
    "run",
    [
        lambda s: ou.simulate(LOSSES * s, "mlpol"),
        lambda s: ou.simulate(LOSSES * s, "combine([hedge, boa])"),
        lambda s: ou.simulate(linear(s), "adagrad", horizon=9),
        lambda s: ou.simulate(linear(1, s), "two_point"),
        lambda s: ou.simulate(LOSSES, domain=ou.L1Ball(radius=s)),
        lambda s: ou.simulate(LOSSES, domain=ou.Box(low=-s, high=0)),
        lambda s: ou.simulate(LOSSES, "ogd", domain=ou.Reals(radius=s)),
        lambda s: ou.simulate(ou.envs.Experts(-abs(FEATURES) * s, -abs(TARGETS) * s), "ridge"),
        lambda s: ou.simulate(ou.envs.Experts(FEATURES * s**0.5, TARGETS * s**0.5), "ridge"),
        lambda s: ou.simulate(ou.envs.Regression(FEATURES, TARGETS, domain=ou.Ball(radius=s))),
        lambda s: ou.Live("ogd", ou.Ball(2, radius=s)),
    ],
)
def test_beyond_it_a_run_is_refused(run, size):
    with pytest.raises(ou.InputError, match=SUPPORTED):
        run(size)


def test_a_solver_refuses_only_a_domain_that_is_too_small():
    problem = ou.problems.LeastSquares(FEATURES, TARGETS)
    with pytest.raises(ou.InputError, match=SUPPORTED):
        ou.solve(problem, ou.Ball(radius=1e-150))
    assert ou.solve(problem, ou.Box(low=-1e150, high=1e150), "umd", iterations=1).x.shape == (3,)


def test_a_first_order_agent_goes_on_with_a_note_and_never_fails_falsely(caplog):
    agent = ou.Hedge("adaptive", name="far out")
    assert ou.simulate(LOSSES * 1e150, agent)[0].certificate == "held"
    assert "far out: its numbers may be wrong on losses of this size" in caplog.text
    with pytest.raises(ou.InputError, match=SUPPORTED):
        ou.simulate(LOSSES * 1e300, "hedge")

    live = ou.Live("hedge", arms=3)
    with pytest.raises(ou.InputError, match=SUPPORTED):  # noqa: PT012
        for row in LOSSES * 1e300:
            live.act()
            live.update(row)
    assert live.summary()["violations"] == 0

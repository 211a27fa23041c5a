"""One battery for every domain: the built-in ones, and users' own."""

import pickle
import shutil
from pathlib import Path

import numpy as np
import pytest
from helpers import own_domains, reference
from numpy.testing import assert_allclose
from scipy.optimize import minimize

import onlineumd as ou
from onlineumd.geometry.domains import DOMAINS, as_domain

ELLIPSOID = own_domains.Ellipsoid
SIGNS = np.array(np.meshgrid(*[[-1, 1]] * 3)).reshape(3, -1).T
CASES = {  # Each domain, and for SciPy the functions that are never negative on it.
    "simplex": ("simplex(3, cap=0.6)", lambda x: np.r_[x, 0.6 - x, x.sum() - 1, 1 - x.sum()]),
    "full_simplex": ("full_simplex(3)", lambda x: np.r_[x, 1 - x.sum()]),
    "ball": ("ball(3, radius=0.7)", lambda x: 0.49 - x @ x),
    "l1_ball": ("l1_ball(3, radius=0.7)", lambda x: 0.7 - SIGNS @ x),
    "box": ("box(3, low=0.2, high=0.9)", lambda x: np.r_[x - 0.2, 0.9 - x]),
    "ellipsoid": (
        ELLIPSOID(),
        lambda x: 1 - (((x - ELLIPSOID.centre) / ELLIPSOID.axes) ** 2).sum(),
    ),
    "chain": (f"{own_domains.__file__}:Chain(0.8)", lambda x: np.diff(np.r_[0, x, 0.8])),
}
CASES["compiled"] = own_domains.CompiledEllipsoid(), CASES["ellipsoid"][1]
RNG = np.random.default_rng(0)
LOSSES = RNG.normal(size=(25, 3)) + np.repeat([[1, -1, 0], [-1, 0.5, 1]], [10, 15], axis=0)
ROWS = RNG.normal(size=(30, 3)) + RNG.normal(size=(30, 1))
TARGETS = ROWS @ [3, -1, 0.2] + RNG.normal(size=30)


@pytest.fixture(params=CASES)
def case(request):
    domain, inside = CASES[request.param]
    return as_domain(domain, 3), inside


def by_scipy(function, inside):
    constraints = {"type": "ineq", "fun": inside}
    return minimize(function, np.ones(3) / 3, constraints=constraints, method="SLSQP", tol=1e-13)


def test_every_bounded_domain_is_in_the_battery():
    assert DOMAINS.keys() - CASES.keys() == {"reals"}


def test_the_two_methods_agree_with_scipy_and_with_each_other(case):
    domain, inside = case
    ou.check_domain(domain)
    for z in LOSSES[8:12]:
        nearest = by_scipy(lambda x, z=z: (x - z) @ (x - z), inside).x
        assert_allclose(domain.project(z), nearest, atol=2e-6)
        assert z @ domain.best_point(z) == pytest.approx(by_scipy(z.dot, inside).fun, abs=1e-6)
        assert np.linalg.norm(domain.best_point(z)) <= domain._largest_norm() * (1 + 1e-12)


@pytest.mark.parametrize("alpha", [0, 0.3, 1])
def test_regret_and_bounds_are_the_references(case, alpha, monkeypatch):
    domain, steps = case[0], 0.8 / np.sqrt(np.arange(1, 27))
    monkeypatch.setattr(reference, "project", lambda kind, theta, domain: domain.project(theta))
    u = domain.best_point(LOSSES.sum(axis=0))
    actions, *expected = reference.run("euclidean", domain, LOSSES, steps, alpha, u)
    agent = ou.OGD(ou.InverseSqrt(0.8), rule=alpha)
    found = ou.simulate(LOSSES, agent, domain=domain, replicates=2, history=True)[0]
    assert found.certificate == "held"
    assert_allclose(found.history[1], actions[:-1], atol=1e-11)
    assert_allclose([found.regret[1, -1], found.sharp_bound[1, -1], found.bound[1, -1]], expected)


def test_default_steps_and_the_other_euclidean_agents(case):
    agents = ["ogd", "ogd(step=adaptive, hint=last)", "ader", "ftl", "uniform"]
    result = ou.simulate(
        "noisy_linear(dimension=3)", agents, domain=case[0], horizon=60, replicates=2
    )
    assert [agent.certificate for agent in result.agents] == ["held"] * 3 + ["none"] * 2
    assert (result[0].guarantee is None) == (not case[0]._is_built_in)
    assert result[0].pseudo_regret.min() > -1e-12
    assert min(np.min(case[1](x)) for agent in result.agents for x in agent.actions) > -1e-9


def test_the_reach_is_near_the_largest_divergence(case):
    domain, euclidean = case[0], ou.Euclidean()
    for theta in (np.zeros(3), np.array([0.2, 0.2, -0.1])):
        corners = map(domain.best_point, np.random.default_rng(0).normal(size=(200, 3)))
        largest = max(euclidean.divergence(u, theta, domain) for u in corners)
        least = 1 - 1e-9 if domain._is_built_in else 0.8
        assert least <= euclidean._max_divergence(domain, theta) / largest <= 1.05


class Projecting(ou.Agent):
    """UMD's mirror descent, from θ = 0. In round `strays` it plays a hair outside the domain."""

    def __init__(self, strays=0):
        self.strays = strays

    def reset(self, domain, horizon, rng):
        self.domain, self.theta, self.x = domain, np.zeros(3), domain.project(np.zeros(3))

    def act(self, t):
        return self.domain.best_point(np.ones(3)) - 1e-6 if t == self.strays else self.x

    def update(self, t, loss):
        self.theta = self.x = self.domain.project(self.theta - 0.3 * loss)


def test_a_users_agent_plays_on_it_and_is_refused_outside(case):
    mine, ours = ou.simulate(
        LOSSES, [Projecting(), "ogd(0.3)"], domain=case[0], replicates=1
    ).agents
    assert_allclose(mine.regret, ours.regret, atol=1e-10)
    with pytest.raises(ou.InputError, match=r"act\(9\) returned .* outside the domain"):
        ou.simulate(LOSSES, Projecting(9), domain=case[0])


class Doubled(ou.Regularizer):
    modulus = 2

    def value(self, x):
        return x @ x

    def gradient(self, x):
        return 2 * x

    def project(self, theta, domain):
        return domain.project(theta / 2)


def test_a_users_regularizer(case):
    agents = [ou.UMD(Doubled(), "md", 0.6), "ogd(0.3)"]
    mine, ours = ou.simulate(LOSSES, agents, domain=case[0]).agents
    assert_allclose([mine.regret, mine.bound], [ours.regret, ours.bound], atol=1e-10)


@pytest.mark.parametrize("agent", ["ogd(0.3)", Projecting()], ids=["ours", "users"])
def test_live_goes_on_from_a_file(case, agent):
    domain = case[0]
    live = ou.Live(agent, domain)
    for loss in LOSSES[:10]:
        live.update(loss)
    live.save("state.json")
    resumed = ou.Live.load("state.json", agent, domain=domain)
    for loss in LOSSES[10:]:
        resumed.update(loss)
    whole = ou.simulate(LOSSES, "ogd(0.3)", domain=domain)[0]
    assert resumed.summary()["regret"] == pytest.approx(whole.regret[0, -1])


def test_worst_case(case):
    found = ou.worst_case("ogd", case[0], horizon=8, against="bound", budget=60)
    assert found.certificate == "held"
    assert (found.losses.min() < 0) == (
        not isinstance(case[0], ou.Simplex | ou.FullSimplex | ou.Box)
    )


def test_regression_and_solve_agree_with_scipy(case):
    domain, inside = case

    def own(x):
        return np.mean((ROWS @ x - TARGETS) ** 2), 2 * ROWS.T @ (ROWS @ x - TARGETS) / 30

    best = by_scipy(lambda x: own(x)[0], inside)
    for problem in (ou.problems.LeastSquares(ROWS, TARGETS), own):
        solution = ou.solve(problem, domain)
        assert (solution.success, bool(solution.binding)) == (True, True)
        assert (solution.fun, solution.gap) == pytest.approx((best.fun, 0), abs=1e-7)
        assert_allclose(solution.x, best.x, atol=1e-4)
    online = ou.simulate(ou.envs.Regression(ROWS, TARGETS, domain=domain), "ogd")[0]
    assert online.certificate == "held"
    assert online.comparator_loss[0] == pytest.approx(30 * best.fun, rel=1e-7)


# What follows is about users' domains alone.


def test_a_saved_agent_asks_for_its_domain_and_a_pickled_one_has_it():
    live = ou.Live("ogd", own_domains.Chain(), arms=3)
    live.update([1, -1, -1])
    live.save("state.json")
    assert pickle.loads(pickle.dumps(live)).summary() == live.summary()
    assert ou.Live.load("state.json", domain=own_domains.Chain()).summary() == live.summary()
    with pytest.raises(ou.InputError, match="pass it as domain="):
        ou.Live.load("state.json")
    with pytest.raises(ou.InputError, match="another domain"):
        ou.Live.load("state.json", domain=own_domains.Chain(2))


def test_a_change_to_the_domain_reaches_the_next_run():
    domain = as_domain(own_domains.Chain(), 3)
    before = ou.simulate(LOSSES, "ogd", domain=domain)[0]
    domain.top = 4.0
    assert_allclose(ou.simulate(LOSSES, "ogd", domain=domain)[0].regret, 4 * before.regret)


def test_from_the_command_line_with_every_plot(cli):
    flags = "--env", "noisy_linear([0.3, -0.2])", "--horizon", 30, "--history", "--out", "out"
    run = cli("simulate", *flags, "--domain", f"{own_domains.__file__}:Chain", "--replicates", 2)
    assert "on Chain" in run.out
    assert "paths.png" in run.out


def test_a_flag_names_its_file_from_the_current_folder(cli):
    Path("elsewhere").mkdir()
    Path("elsewhere/e.toml").write_text("env = 'ftl_trap'\nhorizon = 9\n[sweep]\nc = [1, 2]")
    shutil.copy(own_domains.__file__, "mine.py")
    cells = cli("simulate", "elsewhere/e.toml", "--domain", "mine.py:Chain(c)", "--json").json[
        "cells"
    ]
    assert [cell["domain"] for cell in cells] == ["Chain", "Chain(top=2)"]


def variant(**members):
    return type("Mine", (own_domains.Chain,), members)()


@pytest.mark.parametrize(
    ("members", "message"),
    [
        ({"project": ou.Domain.project}, r"Mine must define project\(point\)"),
        ({"best_point": ou.Domain.best_point}, r"Mine must define best_point\(losses\)"),
        ({"project": lambda self, z: z[1:]}, "Mine.project returns must be a vector of 4"),
        ({"best_point": lambda self, c: c * np.nan}, "Mine.best_point returns must be finite"),
        ({"project": lambda self, z: np.sort(z).clip(0, 1)}, "nearest point"),
        ({"project": lambda self, z: 0.9 * own_domains.Chain().project(z)}, "its own answer"),
        ({"best_point": lambda self, c: own_domains.Chain().best_point(-c)}, "disagree.*minimise"),
        ({"best_point": lambda self, c: own_domains.Chain(0.99).best_point(c)}, "disagree.*lower"),
        ({"best_point": lambda self, c: own_domains.Chain(1.01).best_point(c)}, "disagree.*moves"),
        ({"contains": lambda self, x: x.sum() < 1}, "contains.* is false"),
        ({"contains": lambda self, x: x.min() >= 0}, "contains.* is true"),
    ],
)
def test_check_domain_finds_the_mistake(members, message):
    with pytest.raises(ou.InputError, match=message):
        ou.check_domain(variant(**members))


@pytest.mark.parametrize("unit", [1e-5, 1, 1e5])
def test_check_domain_finds_slight_mistakes_in_any_units(unit):
    def checked(**members):
        sizes = {"centre": unit * ELLIPSOID.centre, "axes": unit * ELLIPSOID.axes}
        ou.check_domain(
            type("Mine", (own_domains.CompiledEllipsoid,), sizes | members | {"jit": False})
        )

    def turned(self, losses):  # On the boundary, but not quite the best.
        return ELLIPSOID.best_point(self, losses * [1, 1.02, 1])

    def roomy(self, point):
        return (((point - self.centre) / self.axes) ** 2).sum() <= 1.2

    checked()
    with pytest.raises(ou.InputError, match=r"disagree.*lower"):
        checked(best_point=turned)
    with pytest.raises(ou.InputError, match=r"contains.* is true"):
        checked(contains=roomy)


def test_check_domain_sees_a_best_point_that_is_outside_in_one_coordinate():
    cube = variant(
        project=lambda self, z: z.clip(0, 1), best_point=lambda self, c: (c < 0) * [1, 1, 1, 1.1]
    )
    with pytest.raises(ou.InputError, match=r"disagree.*moves"):
        ou.check_domain(cube)


def test_an_error_in_a_domain_shows_the_users_line():
    with pytest.raises(ou.UserCodeError, match=r"(?s)Mine.best_point failed.*1 / 0"):
        ou.simulate(LOSSES, "ogd", domain=variant(best_point=lambda self, c: 1 / 0))


def test_a_subclass_of_a_built_in_domain_may_not_change_the_set():
    same = type("Same", (ou.Ball,), {"project": lambda self, z: ou.Ball().project(z)})
    assert ou.simulate(LOSSES, "ogd", domain=same())[0].certificate == "held"
    other = type("Other", (ou.Ball,), {"project": lambda self, z: z.clip(-1, 1)})
    with pytest.raises(ou.InputError, match=r"subclass ou\.Domain instead"):
        ou.simulate(LOSSES, "ogd", domain=other())


@pytest.mark.parametrize(("aim", "binds"), [([0.5, 3], True), ([0.25, 0.5], False)])
def test_a_solution_says_whether_the_set_binds(aim, binds):
    solution = ou.solve(
        lambda x: ((x - aim) @ (x - aim), 2 * (x - aim)), own_domains.Chain(), start=[0.5, 0.5]
    )
    assert solution.binding == ("x is on its boundary" if binds else None)


def test_an_inner_point_does_not_bind_despite_the_projections_rounding():
    rough = variant(project=lambda self, z: own_domains.Chain().project(z) * (1 + 1e-15))
    assert rough._binding_constraints(np.array([0.3, 0.6]), np.array([1.0, 0])) is None


def test_the_extent_is_that_of_the_box_around_the_set():
    assert ELLIPSOID()._largest_norm() == pytest.approx(np.linalg.norm([2.5, 2, 1]))


def test_an_unbounded_set_is_for_the_solvers():
    domain = own_domains.HalfSpace(3)
    ou.check_domain(domain)
    best = by_scipy(lambda x: np.mean((ROWS @ x + TARGETS) ** 2), lambda x: x.sum() - 1)
    for method in ("auto", "aumd"):
        solution = ou.solve(
            ou.problems.LeastSquares(ROWS, -TARGETS), domain, method, tolerance=1e-6
        )
        assert (solution.stop, solution.gap, solution.bound) == ("gradient", None, None)
        assert_allclose(solution.x, best.x, atol=1e-5)
    with pytest.raises(ou.InputError, match="solvers only"):
        ou.simulate(LOSSES, "ogd", domain=domain)

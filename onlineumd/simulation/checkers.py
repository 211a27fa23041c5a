"""The usual mistakes in users' classes, and how to mend them."""

import warnings
from typing import Any

import numpy as np

from onlineumd._kernel.lanes import Array
from onlineumd._support import arguments as check
from onlineumd._support.copies import shallow_copy
from onlineumd._support.fingerprint import fingerprint
from onlineumd.agents.base import Agent, AgentLike
from onlineumd.agents.catalogue import as_agent
from onlineumd.agents.full_information.umd import UMD
from onlineumd.agents.umd.rules import RuleLike
from onlineumd.engine.job import Job
from onlineumd.engine.leaks import ON_SELF
from onlineumd.engine.randomness import global_randomness
from onlineumd.engine.runner import leaks_in
from onlineumd.envs.base import Environment, EnvironmentLike
from onlineumd.envs.contexts import users_rounds
from onlineumd.envs.replicates import trial_copy
from onlineumd.envs.responding import is_pair
from onlineumd.envs.sources import users_losses
from onlineumd.envs.table import Table
from onlineumd.errors import InputError, blame
from onlineumd.geometry.base import Domain, DomainLike, dimension_of
from onlineumd.geometry.checker import domain_fault, regularizer_fault
from onlineumd.geometry.domains import as_domain
from onlineumd.geometry.regularizers import RegularizerLike, as_regularizer
from onlineumd.results.records.agent_result import verdict_on
from onlineumd.results.run.result import Result
from onlineumd.results.run.summary import first_violation
from onlineumd.results.run.verdicts import OTHER_KINDS, may_be_of_another_kind
from onlineumd.simulation.catalogue import as_environment
from onlineumd.simulation.planning import plan
from onlineumd.simulation.simulate import simulate

_USE_RNG = "Draw from the rng argument instead"
_SEED = np.random.SeedSequence(0)


def _error(thing: object, fault: str) -> InputError:
    name = type(thing).__name__
    return InputError(fault if fault.startswith((name, f"In {name}")) else f"{name}: {fault}")


def _with_a_dimension(domain: DomainLike) -> Domain:
    region = as_domain(domain)
    return region._with_dimension(region.dimension or 4)


def _points(env: Environment, count: int) -> list[Array]:
    rng = np.random.default_rng(0)
    domain = env.domain
    size = min(domain._largest_norm(), 10.0) / dimension_of(domain) ** 0.5
    return [
        domain._checked_projection(size * rng.normal(size=dimension_of(domain)))
        for _ in range(count)
    ]


def _block(env: Environment, t: Array, rng: np.random.Generator) -> Array:
    if not env._defines("contexts"):
        return users_losses(env, t, rng)
    contexts, losses, _ = users_rounds(env, t, rng, None)
    return np.hstack([contexts, losses])


def _trace(
    env: Environment, rng: np.random.Generator, rounds: int, block: int | None = None
) -> Array:
    """Everything that a copy of `env` answers in its first rounds."""
    twin = trial_copy(env, _SEED)
    if env._defines("respond"):
        points = enumerate(_points(env, rounds), 1)
        answers: list[Any] = [twin.respond(t, x, rng) for t, x in points]
        return np.array([np.hstack(answer) for answer in answers], dtype=float)
    t = np.arange(1, rounds + 1)
    blocks = np.split(t, range(block or rounds, rounds, block or rounds))
    return np.vstack([np.array(_block(twin, part, rng)) for part in blocks])


def _leak(job: Job) -> str | None:
    """What `simulate` warns of, and the shared state that it puts up with."""
    found = leaks_in(job)
    on_the_class = [
        f"{name} changes, and what is set on the class is shared between replicates if it is "
        f"large, and between live agents. {ON_SELF}."
        for name in found.class_data
    ]
    return next(iter([*found.leaks, *on_the_class, *found.logs]), None)


def _randomness_fault(env: Environment, rounds: int) -> str | None:
    world = global_randomness()
    leak = _leak(plan(env, "ogd", horizon=rounds, replicates=1))
    if leak or not (env._overrides("losses") or env._defines("respond")):
        return leak
    rng = np.random.default_rng(0)
    unused = fingerprint(rng)
    first = _trace(env, rng, rounds)
    second = _trace(env, np.random.default_rng(0), rounds)
    if global_randomness() != world:
        return "it draws from np.random or random, which are unseeded. " + _USE_RNG
    if not np.array_equal(first, second):
        return "the same seed gives different losses, so it is unseeded. " + _USE_RNG
    fixed = fingerprint(rng) == unused and not env._defines("respond")
    if fixed and not np.allclose(first, _trace(env, rng, rounds, block=3)):
        return "its losses depend on how the rounds are cut into blocks. Use the values in t"
    return None


def _convexity_fault(env: Environment, rounds: int) -> str | None:
    if not env._defines("loss_at"):
        return None
    twin = trial_copy(env, _SEED)
    rng = np.random.default_rng(0)
    points = _points(env, rounds + 1)
    for t in range(1, rounds + 1):
        x = points[t - 1]
        answer = twin.respond(t, points[t - 1].copy(), rng)
        if not is_pair(answer):
            return None
        value = answer[0]
        gradient = np.array(answer[1], dtype=float)
        if not np.isclose(twin.loss_at(t, x.copy())[0], value):
            return (
                f"loss_at and respond give different values in round {t}. They must be one function"
            )
        for y in (points[t], x + 1e-3 * (points[t] - x)):
            other = twin.loss_at(t, y.copy())[0]
            if other < value + gradient @ (y - x) - 1e-9 * (1 + abs(value) + abs(other)):
                return f"in round {t} the loss lies below its tangent. Check the subgradient"
    return None


def check_environment(
    env: EnvironmentLike, *, domain: DomainLike | None = None, rounds: int = 50
) -> None:
    """Play a few rounds, and raise an error that says how to mend the first mistake found.

    It finds wrong shapes, losses outside the declared bounds, unseeded randomness, state shared
    between replicates, dependence on the size of blocks and, given `loss_at`, a wrong subgradient.

    Args:
        env: an `ou.Environment`, its class or "file.py:Class".
        domain: replaces the environment's own.
        rounds: how many to play.

    Example:
        >>> import onlineumd as ou
        >>> ou.check_environment(ou.envs.Bernoulli(arms=3))
    """
    placed = as_environment(env, domain)
    rounds = min(rounds, placed._checked_horizon(None))
    if placed._has_users_code:
        for find in (_randomness_fault, _convexity_fault):
            if fault := find(placed, rounds):
                raise _error(placed, fault)
    simulate(placed, "ogd", horizon=rounds, replicates=1, workers=1)


def check_regularizer(regularizer: RegularizerLike, domain: DomainLike = "simplex") -> None:
    """Try random points, and raise an error that says how to mend the first mistake found.

    It finds wrong shapes, a projection that leaves the domain or does not go with `value`, a wrong
    gradient, and a modulus that is too large, and then plays it.

    Args:
        regularizer: an `ou.Regularizer`, its class or "file.py:Class".
        domain: where to try it. One with no dimension is tried in 4.

    Example:
        >>> import onlineumd as ou
        >>> ou.check_regularizer(ou.Euclidean())
    """
    built = as_regularizer(regularizer)
    region = _with_a_dimension(domain)
    try:
        fault = regularizer_fault(built, region)
    except InputError:
        raise
    except Exception as error:
        raise blame(error, repr(built)) from error
    if fault:
        raise InputError(f"{built}: {fault}")
    rules: list[RuleLike] = ["da", "md"] if built._has_mirror else ["da"]
    for rule in rules:
        if region.bounded and _trial(UMD(built, rule), region, 300).violations:
            raise InputError(
                f"{built}: its certificate fails with rule={rule}. Make project more exact, or"
                " lower modulus"
            )


def check_domain(domain: DomainLike) -> None:
    """Try random points, and raise an error that says how to mend the first mistake found.

    It finds a missing method, wrong shapes, a `project` that does not give the nearest point, a
    `best_point` or a `contains` that describes another set, and compiled answers that differ.

    Args:
        domain: an `ou.Domain`, its class or "file.py:Class". With no dimension, it is tried in 4.

    Example:
        >>> import onlineumd as ou
        >>> ou.check_domain(ou.L1Ball(3))
    """
    region = _with_a_dimension(domain)
    if fault := domain_fault(region):
        raise InputError(f"{type(region).__name__}: {fault}")


def _trial_losses(domain: Domain, rounds: int) -> Table:
    """They favour the first coordinate, and then the last."""
    losses = 0.5 * np.random.default_rng(0).random((rounds, dimension_of(domain)))
    losses[: rounds // 2, 1:] += 0.5
    losses[rounds // 2 :, :-1] += 0.5
    return Table(losses, loss_range=(0, 1), domain=domain)


def _trial(agent: Agent, domain: Domain, rounds: int, replicates: int = 1) -> Result:
    env = _trial_losses(domain, rounds)
    with warnings.catch_warnings(action="ignore"):  # The caller reports what they would.
        return simulate(env, agent, replicates=replicates, history=True, workers=1)


def _theorem_fault(played: Result, agent: Agent, domain: Domain, rounds: int) -> str | None:
    if verdict_on(played[0]).bound is not None:  # It holds on average, so two runs tell little.
        return _trial(agent, domain, rounds, 32)._failure()
    failure = first_violation(played, played[0])
    if failure is None:
        return None
    advice = "Try ou.worst_case with against='bound'"
    if may_be_of_another_kind(played[0]):
        advice = OTHER_KINDS
    return f"its regret exceeds regret_bound in round {failure['round']}. {advice}"


def _agent_fault(agent: Agent, domain: Domain, rounds: int) -> str | None:
    plain = shallow_copy(agent)
    world = global_randomness()
    vars(plain)["jit"] = False
    if leak := _leak(plan(as_environment(_trial_losses(domain, rounds)), plain, replicates=1)):
        return leak
    first, second = (_trial(plain, domain, rounds, 2) for _ in range(2))
    if global_randomness() != world:
        return "it draws from np.random or random, which are unseeded. Keep the rng that reset gets"
    if not np.array_equal(first[0].history, second[0].history):  # type: ignore[arg-type]
        return (
            "the same seed gives different actions. Keep the rng that reset gets, and draw from"
            " that"
        )
    if fault := _theorem_fault(first, plain, domain, rounds):
        return fault
    again = _trial(agent, domain, rounds, 2) if agent.jit else first
    if not np.allclose(np.asarray(again[0].history), np.asarray(first[0].history), atol=1e-6):
        return (
            "it plays otherwise with jit = True. Look for whole numbers that overflow, or for ties"
            " that rounding decides"
        )
    return None


def check_agent(agent: AgentLike, domain: DomainLike = "simplex", *, rounds: int = 100) -> None:
    """Play a few rounds, and raise an error that says how to mend the first mistake found.

    It finds wrong shapes, actions outside the domain, unseeded randomness, state shared between
    replicates, a `regret_bound` that fails there, and a compiled run that differs from the
    interpreted one.

    Args:
        agent: an `ou.Agent`, its class or "file.py:Class".
        domain: where to try it. One with no dimension is tried in 4.
        rounds: how many to play.

    Example:
        >>> import onlineumd as ou
        >>> ou.check_agent(ou.Hedge())
    """
    built = as_agent(agent)
    if fault := _agent_fault(built, _with_a_dimension(domain), check.integer("rounds", rounds)):
        raise _error(built, fault)

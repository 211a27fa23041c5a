"""What other packages may ask of an environment.

The classes are public, so these members have an underscore there. Here they have plain names.
"""

from typing import Any

from onlineumd._kernel.lanes import Array
from onlineumd._support.array_types import Seeds
from onlineumd.envs.base import Environment
from onlineumd.envs.sources import Source


def placed_on(env: Environment, domain: Any = None) -> Environment:
    """A checked copy on its own domain or the one given, with the dimension filled in."""
    return env._on(domain)


def horizon_of(env: Environment, horizon: Any) -> int:
    """The horizon asked for, or else its own. It refuses more rounds than it has."""
    return env._rounds(horizon)


def has_linear_losses(env: Environment) -> bool:
    """Whether each round has a loss vector, and not a convex function."""
    return env._linear


def has_declared_bounds(env: Environment) -> bool:
    """Whether its bounds were known in advance, and not read from its losses."""
    return env._declared


def defines_hook(env: Environment, method: str) -> bool:
    """Whether it has this optional method."""
    return env._defines(method)


def overrides_hook(env: Environment, method: str) -> bool:
    """Whether a user's class defines the method."""
    return env._overrides(method)


def coordinate_names(env: Environment) -> list[str] | None:
    """Its `names`, or else the labels of what it was built from."""
    return env._coordinate_names()


def context_shape_of(env: Environment, horizon: int) -> tuple[int, ...] | None:
    """That of what is shown before each round, if anything is."""
    return env._context_shape(horizon)


def facts_for_plots(env: Environment, rounds: Array) -> dict[str, Any]:
    """What a plot may want to know."""
    return env._about(rounds)


def source_of(env: Environment, seeds: Seeds, width: int, rounds: Array) -> Source:
    """The blocks of losses for these replicates. `rounds` are the checkpoints."""
    return env._source(seeds, width, rounds)


def notes_on(env: Environment) -> list[str] | None:
    """What was assumed about its data, if it has any."""
    return getattr(env, "_details", {}).get("notes")


def replace_notes(env: Environment, notes: list[str]) -> None:
    """For one whose table was read before it was built."""
    vars(env)["_details"]["notes"] = notes

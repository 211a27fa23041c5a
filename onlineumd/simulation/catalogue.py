"""The built-in environments, by the names that the command line uses."""

import os
from typing import Any

from onlineumd._support.calls import Catalogue, build
from onlineumd._support.lazy import public_names
from onlineumd.agents.base import Agent
from onlineumd.agents.catalogue import AGENTS
from onlineumd.envs.base import Environment
from onlineumd.envs.table import Table
from onlineumd.errors import InputError

ENVIRONMENTS = Catalogue("onlineumd.envs", sorted(public_names("onlineumd.envs")))


def as_environment(env: Any, domain: Any = None) -> Environment:
    """A checked environment from one, from its class or text, or from a table of losses."""
    if not isinstance(env, Environment | type | str):
        env = Table(env)
    elif isinstance(env, str) and "." in env and os.path.isfile(env):
        raise InputError(
            f"{env} is a file, not an environment: write {env}:ClassName for a class, or "
            f"--losses {env} (in Python, ou.envs.Table) for a table"
        )
    built: Environment = build("environment", env, Environment, ENVIRONMENTS)
    return built._placed_on(domain)


def refuse_swapped(env: Any) -> None:
    first = env[0] if isinstance(env, list | tuple) and env else env
    named = isinstance(first, str) and first.partition("(")[0].strip() in AGENTS
    if named or isinstance(first, Agent) or (isinstance(first, type) and issubclass(first, Agent)):
        raise InputError("the environment comes first, and then the agents: simulate(env, agents)")

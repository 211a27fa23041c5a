"""The built-in agents, by the names that the command line uses."""

from typing import Any

from onlineumd._support.calls import Catalogue, build
from onlineumd._support.lazy import public_names
from onlineumd.agents.base import Agent

AGENTS = Catalogue("onlineumd.agents", public_names("onlineumd.agents"))


def as_agent(agent: Any) -> Agent:
    """An agent given as text keeps that text as its name."""
    built: Agent = build("agent", agent, Agent, AGENTS)
    if isinstance(agent, str) and built.name is None:
        built.name = agent.strip()
    return built

"""The built-in agents, by the names that the command line uses."""

from typing import Any

from onlineumd._calls import build, catalogue
from onlineumd.agents.ball_bandit import BallBandit
from onlineumd.agents.bandit import Bandit
from onlineumd.agents.base import Agent
from onlineumd.agents.baselines import FTL, Uniform
from onlineumd.agents.exp3 import Exp3, Exp3IX
from onlineumd.agents.smoothing import OnePoint, TwoPoint
from onlineumd.agents.thompson import Thompson
from onlineumd.agents.tsallis_inf import TsallisINF
from onlineumd.agents.ucb import KLUCB, UCB
from onlineumd.agents.umd import OGD, UMD, AdaHedge, Hedge

AGENTS = catalogue(
    *(UMD, Hedge, OGD, AdaHedge, FTL, Uniform),
    *(Bandit, Exp3, Exp3IX, TsallisINF, BallBandit, OnePoint, TwoPoint, UCB, KLUCB, Thompson),
)


def as_agent(agent: Any) -> Agent:
    """An agent given as text keeps that text as its name."""
    built: Agent = build("agent", agent, Agent, AGENTS)
    if isinstance(agent, str) and built.name is None:
        built.name = agent.strip()
    return built

"""A built-in agent's learner as plain Python, for a debugger or a test."""

from typing import Any

import numpy as np

from onlineumd.agents.base import AgentLike
from onlineumd.agents.catalogue import as_agent
from onlineumd.agents.setting import Setting
from onlineumd.geometry.base import DomainLike
from onlineumd.geometry.domains import as_domain


def plain_learner(agent: AgentLike, domain: DomainLike, horizon: int = 100) -> Any:
    """Its outermost part for one replicate, ready for round 1.

    The part has the methods of `contracts.Learner`. Called from Python they run as Python, down to
    the projection, and agree with the compiled loop to rounding.

    >>> learner = plain_learner("hedge(step=1)", "simplex(2)")
    >>> loss = np.array([0.0, 1.0])
    >>> learner.learn(loss, loss @ learner.action)
    >>> learner.action.round(4)
    array([0.7311, 0.2689])
    """
    setting = Setting(domain=as_domain(domain), horizon=horizon, seeds=[np.random.SeedSequence(0)])
    part: Any = as_agent(agent)._compiled_agent(setting).learner.link.part
    part.begin()
    return part

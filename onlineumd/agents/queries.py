"""What other packages may ask of an agent.

The classes are public, so these members have an underscore there. Here they have plain names.
"""

from onlineumd.agents.base import Agent
from onlineumd.agents.player import Player
from onlineumd.agents.setting import Setting
from onlineumd.agents.umd.steps import Constants, Step, StepSizes


def label_of(agent: Agent) -> str:
    """What tables and plots call it: its name, or else its call."""
    return agent._label


def is_bandit(agent: Agent) -> bool:
    """Whether it sees only the loss of its own action."""
    return agent._is_bandit


def is_improper(agent: Agent) -> bool:
    """Whether it may play outside the domain."""
    return agent._improper


def uses_context(agent: Agent) -> bool:
    """Whether it looks at contexts where there are any."""
    return agent._uses_context


def needs_context(agent: Agent) -> bool:
    """Whether it cannot play without them."""
    return agent._needs_context


def needs_range(agent: Agent) -> bool:
    """Whether, as a live bandit on a simplex, it takes losses to be in [0, 1] unless told."""
    return agent._needs_range


def rule_of(agent: Agent) -> str | None:
    """A UMD agent's rule, as text."""
    return agent._rule_shown()


def revision_of(agent: Agent, setting: Setting) -> int:
    """It rises when a correction changes the numbers, so that old results are not mixed in."""
    return agent._revision(setting)


def advice_from(agent: Agent, setting: Setting) -> str | None:
    """For the user, before the run."""
    return agent._advice(setting)


def new_player(agent: Agent, setting: Setting) -> Player:
    """What the loop plays. It refuses a setting that does not suit the agent."""
    return agent._player(setting)


def step_sizes(step: Step, known: Constants) -> StepSizes:
    """The step's schedule, given the problem's constants."""
    return step._sizes(known)

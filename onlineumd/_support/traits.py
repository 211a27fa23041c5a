"""How an agent, an environment or a domain can be run. Each class answers for itself."""

from typing import Protocol


class _Origin(Protocol):
    @property
    def _is_ours(self) -> bool: ...


class _Runnable(Protocol):
    @property
    def _is_compiled(self) -> bool: ...


class _Playing(Protocol):
    @property
    def _is_random(self) -> bool: ...

    @property
    def _in_lanes(self) -> bool: ...


def is_ours(part: _Origin) -> bool:
    """Whether it is free of users' classes."""
    return part._is_ours


def is_compiled(part: _Runnable) -> bool:
    """Whether it answers in each round without going through Python."""
    return part._is_compiled


def is_random(part: _Playing) -> bool:
    """Whether it may draw random numbers."""
    return part._is_random


def runs_in_lanes(part: _Playing) -> bool:
    """Whether it can serve several replicates at once."""
    return part._in_lanes

"""Saying what was skipped or assumed. By default, notes go to standard error."""

import contextlib
import functools
import logging
from collections.abc import Iterator
from contextvars import ContextVar

from onlineumd.errors import one_line

_listeners: ContextVar[tuple[list[str], ...]] = ContextVar("listeners", default=())


def note(origin: str, message: str) -> None:
    """While notes are being recorded, each is said once."""
    text = f"{origin}: {one_line(message)}"
    listeners = _listeners.get()
    if not any(text in heard for heard in listeners):
        logging.getLogger("onlineumd").warning("%s", text)
    for heard in listeners:
        if text not in heard:
            heard.append(text)


@functools.cache
def note_once(origin: str, message: str) -> None:
    """For what every replicate would say. It is said once in a process."""
    note(origin, message)


@contextlib.contextmanager
def recording_notes() -> Iterator[list[str]]:
    heard: list[str] = []
    token = _listeners.set((*_listeners.get(), heard))
    try:
        yield heard
    finally:
        _listeners.reset(token)


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"

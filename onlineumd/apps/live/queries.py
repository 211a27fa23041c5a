"""What `evaluate` may ask of a `Live` agent, beyond its public methods."""

from onlineumd.apps.live.agent import Live
from onlineumd.apps.live.service import Service
from onlineumd.errors import InputError


def service_of(live: Live) -> Service:
    """The part that draws arms and learns."""
    return live._service


def detached_copy(live: Live) -> Live:
    """The agent as it is now, with no store and no log to disturb."""
    return live._detached()


def log_location(live: Live) -> str:
    """Its store or its log file, once whatever is overdue has had its default reward."""
    location = live._books.location
    if location is None:
        raise InputError("this agent keeps no log: make it with store= or log=")
    with live._reading():
        return location

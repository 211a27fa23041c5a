from types import SimpleNamespace

import pytest

from onlineumd.simulation.workers import progress, remote


@pytest.fixture
def clock(monkeypatch):
    """The time stands still until a test adds to its `seconds`."""
    now = SimpleNamespace(seconds=1000.0)
    for module in (progress, remote):
        monkeypatch.setattr(module, "time", SimpleNamespace(monotonic=lambda: now.seconds))
    return now

"""Comparing today's answers with those that a release gave."""

from pathlib import Path

import pytest

SAMPLES = Path(__file__).parents[1] / "samples" / "format-1"


def assert_within(stored, found):
    """Later releases may add keys, and round differently."""
    if isinstance(stored, dict):
        for key, value in stored.items():
            assert key == "format" or assert_within(value, found[key])
    elif isinstance(stored, list):
        assert all(assert_within(*pair) for pair in zip(stored, found, strict=True))
    elif isinstance(stored, float):
        assert found == pytest.approx(stored, rel=1e-9, abs=1e-12)
    else:
        assert found == stored
    return True


def assert_calls_still_bind(pinned, found):
    """Both are what `released.signatures` returns."""
    for name, before in pinned.items():
        now = {parameter[0]: parameter for parameter in found[name]}
        for position, (key, kind, default) in enumerate(before):
            assert now[key][1] == kind, (name, key)
            assert default is None or now[key][2] == default, (name, key)
            if kind == "POSITIONAL_OR_KEYWORD":
                assert found[name][position][0] == key, (name, key)
        added = now.keys() - {key for key, _, _ in before}
        assert all(now[key][2] is not None or "VAR" in now[key][1] for key in added), name


def pieces():
    """When each piece in the folder `out` was written."""
    return {path.name: path.stat().st_mtime_ns for path in Path("out/pieces").iterdir()}

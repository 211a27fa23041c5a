"""Calls into the standard library that new versions of Python have changed."""

import onlineumd as ou


def test_a_store_opens_in_sqlite(tmp_path):
    """From 3.15, `sqlite3.connect` takes only its path by position."""
    store = tmp_path / "agent.db"
    action = ou.Live("exp3", ou.Simplex(3), store=store).act()
    other = ou.Live("exp3", ou.Simplex(3), store=store)
    other.update(0.25, action.id)
    assert other.summary()["loss"] == 0.25

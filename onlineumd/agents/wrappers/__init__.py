"""Parts that go around any learner: hints, shares, delays, estimates and sleeping experts."""

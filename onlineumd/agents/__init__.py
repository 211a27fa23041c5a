"""The UMD round, step schedules, bandit estimators, named presets and baselines.

An `Agent` is a description. For a run it makes a *player*, which holds the state of up to eight
replicates and has these kernels:

begin()
    Prepare round 1.
strategy()
    The point that it plays next; for a bandit, the mean of what it may play.
learn(loss, incurred, now)
    With full information: take the loss vector or subgradient, and its product with the strategy.
certify(comparator, t)
    With full information: `sharp_bound`, `bound` and the slack that rounding calls for.
explore(), observe(value, other, now), audit(t)
    Their counterparts for a bandit. `explore` fills `draw`, and `observe` gets only the losses of
    the one or two points in it. `audit` puts the regret on the estimates before the certificate.
"""

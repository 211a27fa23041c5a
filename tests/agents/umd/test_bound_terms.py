"""The certificate's own arithmetic, on worked values."""

import numpy as np
import pytest

from onlineumd.agents import contracts
from onlineumd.agents.umd import bounds


def terms(n=2, **entries):
    totals = np.zeros(bounds.SLOTS)
    for name, value in entries.items():
        totals[getattr(bounds, name)] = value
    return bounds.BoundTerms(
        comparator=None,
        modulus=1.0,
        max_divergence=0.0,
        totals=totals,
        dual=np.zeros(n),
        action=np.full(n, 1 / n),
        trial=np.zeros(n),
    )


@pytest.mark.parametrize(
    ("step", "lemma_sum", "magnitude", "expected"),
    [
        pytest.param(0.0, 4.0, 1.0, 0.25, id="it starts at D over the sum"),
        pytest.param(0.0, 4.0, 1e20, 0.0, id="but not while the sum may be rounding"),
        pytest.param(0.5, 4.0, 1e20, 0.25, id="once started it goes on falling"),
        pytest.param(0.1, 4.0, 1.0, 0.1, id="and never rises"),
    ],
)
def test_the_adaptive_step(step, lemma_sum, magnitude, expected):
    assert terms(LEMMA_SUM=lemma_sum, MAGNITUDE=magnitude).adaptive_step(step, 1.0) == expected


@pytest.mark.parametrize(("n", "roundings"), [(4, 5), (400, 104)])
def test_the_allowance_for_rounding_grows_with_the_dimension(n, roundings):
    written = np.zeros(contracts.CURVES)
    terms(n, STEP=1.0, MAGNITUDE=1.0).write_both(1, np.eye(n)[0], written)
    assert written[contracts.SLACK] / bounds.EPSILON == pytest.approx(roundings)

"""Finished replicates join up in order, and what is missing is exactly the rest."""

from pathlib import Path

import pytest
from numpy.testing import assert_array_equal

import onlineumd as ou
from onlineumd.results.folders.pieces import Piece, Pieces

KEY = "0" * 24


@pytest.fixture(scope="module")
def played():
    result = ou.simulate("bernoulli(arms=3)", "hedge", horizon=7, replicates=2)
    return Piece(result.rounds, result[0])


def test_a_piece_s_end_is_its_last_checkpoint(played):
    end = played.at_the_end()
    assert end.rounds.tolist() == [7]
    assert_array_equal(end.result.regret, played.result.regret[:, 6:])


@pytest.mark.parametrize(
    ("starts", "count", "missing"),
    [
        ([], 3, [range(3)]),
        ([0, 2], 4, []),
        ([0, 2], 3, []),
        ([2], 7, [range(2), range(4, 7)]),
        ([0, 4, 8], 9, [range(2, 4), range(6, 8)]),
        ([0, 8], 5, [range(2, 5)]),
    ],
)
def test_the_gaps_between_pieces_of_two_replicates(played, starts, count, missing):
    pieces = Pieces(Path())
    for start in starts:
        pieces.add(KEY, range(start, start + 2), *played)
    for opened in (pieces, Pieces(Path())):
        assert opened.missing(KEY, count) == missing
        assert opened.has_started(KEY) == (0 in starts)

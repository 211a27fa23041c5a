"""Gathering a cell's result from its pieces."""

import pytest

import onlineumd as ou
from onlineumd.results.folders.pieces import Pieces


@pytest.mark.parametrize("kept", [0, 1])
def test_pieces_that_are_lost_during_a_run_are_an_error(kept, monkeypatch):
    add, added = Pieces.add, []

    def losing_the_later_ones(*arguments):
        added.append(arguments)
        if len(added) <= kept:
            add(*arguments)

    monkeypatch.setattr(Pieces, "add", losing_the_later_ones)
    experiment = {"env": "bernoulli", "agents": "hedge", "horizon": 5, "replicates": 16}
    with pytest.raises(ou.InputError, match="lost results during the run"):
        ou.run_experiment(experiment, out="run", workers=1)

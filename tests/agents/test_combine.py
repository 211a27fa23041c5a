"""What `combine` certifies depends on what its members do."""

import shutil

import numpy as np
import pytest
import released_second
from helpers import theorems

import onlineumd as ou


@pytest.mark.parametrize(
    "members",
    [["ftl"], ["hedge", "ftl"], ["combine([uniform])"], [theorems.DrawingHedge(0)]],
    ids=str,
)
@pytest.mark.parametrize("delay", [0, 3])
def test_a_member_with_no_bound_on_every_path_leaves_none(members, delay):
    result = ou.simulate("ftl_trap", ou.Combine(members), horizon=100, replicates=1, delay=delay)
    (found,) = result.summary()["agents"]
    assert found["certificate"] == "held, no bound"
    assert (found["sharp_bound"], found["bound"]) == (None, None)
    assert "only its regret against its members was certified" in str(result)


def test_live_it_shows_no_bound_either():
    live = ou.Live("combine([ftl])", arms=2)
    live.update([1, 0])
    assert (live.summary()["certificate"], live.summary()["bound"]) == ("held, no bound", None)


def test_the_bound_of_a_single_member_is_its_own():
    members = ["hedge", theorems.Hedge()]
    result = ou.simulate("ftl_trap", members + [ou.Combine([each]) for each in members], horizon=99)
    for alone, combined in zip(result.agents, result.agents[2:], strict=False):
        assert combined.certificate == "held"
        np.testing.assert_allclose(combined.bound, alone.bound, atol=1e-9)


@pytest.mark.parametrize("other", ["ftl", "hedge"])
def test_a_members_false_bound_still_fails(other):
    with pytest.warns(ou.CertificateWarning):
        result = ou.simulate([[0, 1]] * 30, ou.Combine([theorems.Hedge(0.1), other]), replicates=1)
    assert result[0].certificate == "failed"


def test_a_released_folder_plays_again_only_what_was_wrong(caplog):
    shutil.copytree(released_second.SAMPLES / "corrected", "out")
    agents = ["combine([hedge, ogd])", "combine([ftl])"]
    result = ou.run_experiment(released_second.experiment("changing"), agents=agents, out="out")
    assert [agent.certificate for agent in result.agents] == ["held", "held, no bound"]
    assert "combine([ftl]): has been corrected" in caplog.text
    assert "with 2 of 4 runs left" in caplog.text

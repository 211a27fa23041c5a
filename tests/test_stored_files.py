"""Files as released versions wrote them. Never regenerate these: add a folder per new format."""

import json

import numpy as np
import pytest
from helpers.pins import SAMPLES, assert_within

import onlineumd as ou


def stored(name):
    return json.loads((SAMPLES / name).read_text())


@pytest.mark.parametrize("name", ["run", "sweep", "judged"])
def test_results_open_whole(name):
    outcome = ou.load(SAMPLES / name)
    assert_within(stored(f"{name}/summary.json"), outcome.summary())
    assert outcome.plot().axes[0].lines


def test_a_tasks_forecasts_and_history_are_there():
    agent = ou.load(SAMPLES / "run")["hedge"]
    assert agent.forecasts[0] == 12
    assert np.array_equal(agent.history[0], agent.weights[:-1])


def test_the_experiment_file_still_gives_the_stored_numbers():
    assert_within(stored("sweep/summary.json"), ou.run_experiment(SAMPLES / "sweep.toml").summary())


def test_solutions_open_whole():
    solutions = ou.load(SAMPLES / "solve")
    assert_within(stored("solve/summary.json")["methods"], [each.summary() for each in solutions])
    assert solutions[0].trace["value"][-1] == solutions[0].fun


@pytest.mark.parametrize(
    "path", sorted((SAMPLES / "agents").glob("*.json")), ids=lambda path: path.stem
)
def test_saved_agents_go_on_as_they_would_have(path):
    live = ou.Live.load(path)
    assert_within(stored("agents_continued.json")[path.stem], go_on(live, 5))


def go_on(live, rounds):
    for t in range(rounds):
        action, loss = (live.pending or [live.act()])[0], np.array([0.1, 0.7, 0.15 * t])
        points = [point for point in (action.point, action.second_point) if point is not None]
        live.update([loss @ x for x in points] if live.agent.feedback == "bandit" else loss, action)
    return {**live.summary(), "next": live.act().point.tolist()}

"""A saved file with one digit changed does not load."""

import json
import re
from pathlib import Path

import numpy as np
import pytest

import onlineumd as ou


def live(cli):
    agent = ou.Live("exp3", arms=[10, 9, 2], seed=1, log="log.csv")
    for _ in range(9):
        agent.update(loss=0.25, action=agent.act())
    agent.save("saved.json")
    return lambda: ou.Live.load("saved.json")


def forecaster(cli):
    combiner = ou.Forecaster()
    combiner.predict(np.array([[1.0, 2], [3, 4]]))
    combiner.update([1.5, 3.5])
    combiner.save("saved.json")
    return lambda: ou.Forecaster.load("saved.json")


def run(cli):
    ou.run_experiment({"env": "ftl_trap", "agents": ["hedge"], "horizon": 9}, out="out")
    return lambda: ou.load("out")


def solution(cli):
    Path("matrix.csv").write_text("2,0.5\n0.5,1\n")
    cli("solve", "--problem", "quadratic('matrix.csv')", "--out", "out")
    return lambda: ou.load("out")


def evaluation(cli):
    live(cli)
    cli("evaluate", "log.csv", "--out", "out")
    return lambda: ou.load("out")


def changed_digits(text, count=12):
    """The first digit is the format's, which has errors of its own."""
    digits = [match.start() for match in re.finditer("[1-8]", text)][1:]
    for at in digits[:: 1 + len(digits) // count]:
        changed = text[:at] + str(int(text[at]) + 1) + text[at + 1 :]
        if json.loads(changed) != json.loads(text):  # A float's 17th digit may mean nothing.
            yield changed


@pytest.mark.parametrize(
    ("save", "names"),
    [
        (live, ["saved.json"]),
        (forecaster, ["saved.json"]),
        (run, ["out/experiment.json"]),
        (solution, ["out/solutions.json"]),
        (evaluation, ["out/summary.json", "out/sequences.json"]),
    ],
)
def test_one_digit_is_noticed_and_a_new_layout_is_not(save, names, cli):
    load = save(cli)
    for path in map(Path, names):
        text = path.read_text()
        copies = list(changed_digits(text))
        assert len(copies) > 5
        for changed in copies:
            path.write_text(changed)
            with pytest.raises(ou.InputError, match=f"{path.name} has changed since it was saved"):
                load()
        path.write_text(json.dumps(json.loads(text), indent=7, sort_keys=True), newline="\r\n")
        load()


def test_an_edit_is_taken_once_the_checksum_is_deleted(cli):
    load = live(cli)
    document = json.loads(Path("saved.json").read_text())
    del document["checksum"]
    document["settings"]["seed"] = 7
    Path("saved.json").write_text(json.dumps(document))
    assert load().seed == 7

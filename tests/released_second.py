"""What the second release added, and programs written against it rely on.

`samples/format-1/second/` was written by running this file with that release. Never write it again.
"""

import json
import sys
from pathlib import Path

import numpy as np
import released

import onlineumd as ou

SAMPLES = released.SAMPLES / "second"
FILES = {
    "gaps.csv": "week,gam,ar,load\nW1,610,650,620\nW2,,560,585\nW3,640,600,630\nW4,615,620,\n",
    "log.csv": "arm,reward,propensity\n" + "a,1,0.5\nb,0,0.5\na,0,0.25\nb,1,0.75\n" * 5,
}
TRACKERS = ["fixed_share", "combine([hedge, ogd])", "ader", "hedge(hint=last)", "ogd(hint=mean)"]
FORECASTERS = ["mlpol", "boa"]
DISCOUNTED = ["exp3(share=0.01)", "ucb(discount=0.9)", "thompson(discount=0.9)"]
CONTEXTUAL = ["linucb(alpha=1)", "linear_thompson(v=0.2)", "squarecb", "epsilon_greedy"]
EXPERIMENTS = {
    "changing": {"env": "switching(3, 7)", "agents": TRACKERS + FORECASTERS + DISCOUNTED},
    "switches": {"env": "switching(3, 7)", "agents": ["fixed_share", "ogd"], "switches": 2},
    "late": {"env": "bernoulli(arms=3)", "agents": ["hedge", "exp3"], "delay": 2, "batch": 3},
    "box": {"env": "noisy_linear(dimension=2, domain=box)", "agents": ["adagrad"]},
    "sets": {"env": "bernoulli(arms=4, domain=simplex(cap=0.5))", "agents": ["semi_bandit"]},
    "contexts": {"env": "linear_contexts(3, 2)", "agents": CONTEXTUAL},
    "game": {"env": "game([[0, 1], [2, -1]])", "agents": ["hedge"]},
    "market": {"env": 'portfolio("prices.csv", prices=true, cost=0.01)', "agents": ["eg", "ons"]},
    "ridge": {"env": 'experts("load.csv", target=load)', "agents": ["ridge"]},
    "sleeping": {"env": 'experts("gaps.csv", target=load)', "agents": FORECASTERS},
}
SEARCHES = {
    "hedge": {"agent": "hedge(0.5)", "domain": "simplex(3)"},
    "exp3": {"agent": "exp3"},
    "box": {"agent": "ogd", "domain": "box(2)"},
    "ball": {"agent": "ogd", "domain": "ball(2)", "loss_range": (0, 1)},
}


def write_files():
    released.write_files()
    for name, content in FILES.items():
        Path(name).write_text(content)


def experiment(name):
    horizon = None if ".csv" in EXPERIMENTS[name]["env"] else 40
    return {**EXPERIMENTS[name], "horizon": horizon, "replicates": 2, "checkpoints": 4, "seed": 7}


def searched(name):
    return ou.worst_case(**SEARCHES[name], horizon=8, budget=120, seed=3).summary()


def solved():
    rows = np.array([[0.5, 1.5], [1.5, 0.2], [0.1, 2.5], [1, 1]])
    problem = ou.problems.LeastSquares(rows, [1, 0, 1, 3], l1=0.1)
    summary = ou.solve(problem, "reals").summary()
    return {key: summary[key] for key in ("name", "x", "value", "stop", "success", "domain")}


def forecast():
    forecaster = ou.Forecaster()
    for gam, ar, load in [(610, 650, 620), (590, 560, 585), (640, 600, 630)]:
        forecaster.predict({"gam": gam, "ar": ar})
        forecaster.update(load)
    return forecaster.summary()


def served():
    live = ou.Live("thompson", arms=["red", "green"], expire=50)
    for t in range(8):
        live.update(reward=t % 3 == 0, action=live.act())
    return live.summary()


def evaluated():
    """The estimates, without the sentences about them."""
    policies = ou.evaluate("log.csv", ["uniform", "a"]).summary()["policies"]
    return [{key: each[key] for key in ("name", "ips", "snips", "dr")} for each in policies]


OTHERS = {"solved": solved, "forecast": forecast, "served": served, "evaluated": evaluated}


def record(folder):
    write_files()
    document = {
        "signatures": released.signatures(),
        "flags": released.flags(),
        "runs": {name: ou.run_experiment(experiment(name)).summary() for name in EXPERIMENTS},
        "searched": {name: searched(name) for name in SEARCHES},
        **{name: make() for name, make in OTHERS.items()},
    }
    folder.mkdir()
    (folder / "released.json").write_text(json.dumps(document) + "\n")
    for name in EXPERIMENTS:
        ou.run_experiment(experiment(name), out=folder / name)
        for path in (folder / name).iterdir():
            if path.name not in ("experiment.json", "pieces"):
                path.unlink()
    corrected = {**experiment("changing"), "out": folder / "corrected"}
    ou.run_experiment(corrected, agents=["combine([hedge, ogd])", "combine([ftl])"])
    for path in (folder / "corrected").iterdir():
        if path.name not in ("experiment.json", "pieces"):
            path.unlink()


if __name__ == "__main__":
    record(Path(sys.argv[1]))

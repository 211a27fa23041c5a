"""What programs written against the first release rely on.

`samples/format-1/released.json` and `samples/format-1/unfinished/` were written by running this
file with that release. Never write them again.
"""

import inspect
import json
import sys
from pathlib import Path

import numpy as np

import onlineumd as ou
from onlineumd.cli.parser import make_parser

SAMPLES = Path(__file__).parent / "samples" / "format-1"
FULL = ["hedge", "ogd", "adahedge", "ftl", "uniform", "umd(tsallis, 0.5, inverse_sqrt(2))"]
ARMS = ["exp3(mixing=0.1)", "exp3_ix", "tsallis_inf", "ucb", "kl_ucb", "thompson"]
BALL = ["ogd(rule=da, step=tuned)", "ball_bandit", "one_point", "two_point"]
FILES = {
    "losses.csv": "day,a,b\n2024-01-01,0.2,0.9\n2024-01-02,0.4,0.1\n2024-01-03,1,0\n",
    "prices.csv": "gold,oil\n100,50\n110,45\n99,54\n105,52\n",
    "load.csv": "week,gam,ar,load\nW1,610,650,620\nW2,590,560,585\nW3,640,600,\n",
    "points.csv": "u,v,y\n0.5,1.5,1\n1.5,0.2,0\n0.1,2.5,1\n",
}
ENVIRONMENTS = {
    "bernoulli(arms=3)": FULL + ARMS,
    "gaussian(means=[0, 0.5, 1])": FULL + ARMS,
    "spiteful(3)": FULL + ARMS,
    "noisy_linear(dimension=2)": BALL,
    "drifting_quadratics": BALL,
    "beta(arms=2)": ["hedge(start=[0.9, 0.1])"],
    "switching(3, 7)": ["hedge", "exp3"],
    "drifting(3, 20)": ["hedge"],
    "piecewise(period=9)": ["hedge"],
    "constrained_adversary(3)": ["tsallis_inf"],
    "random_signs(3, domain=box)": ["umd(elastic_net(0.1))"],
    "ftl_trap(domain=simplex(floor=0.1, cap=0.8))": ["hedge(rule=md)", "ftl"],
    'table("losses.csv")': ["hedge", "exp3"],
    'portfolio("prices.csv", prices=true)': ["hedge(step=0.05)"],
    'experts("load.csv", target=load)': ["hedge", "ogd"],
    'regression("points.csv")': ["ogd"],
    'classification("points.csv")': ["ogd"],
}
METHODS = ["umd", "quasi_monotone", "aumd", "apdd", "ipdd"]


def write_files():
    for name, content in FILES.items():
        Path(name).write_text(content)


def experiment(env):
    horizon = None if ".csv" in env else 40
    settings = {"horizon": horizon, "replicates": 2, "checkpoints": 4, "seed": 7}
    return {"env": env, "agents": ENVIRONMENTS[env], **settings}


def parameters(function):
    return [
        [p.name, p.kind.name, None if p.default is p.empty else repr(p.default)]
        for p in inspect.signature(function).parameters.values()
    ]


def signatures():
    found = {}
    for space in (ou, ou.envs, ou.problems, ou.methods):
        for name in space.__all__:
            thing, path = getattr(space, name), f"{space.__name__}.{name}"
            if inspect.isfunction(thing):
                found[path] = parameters(thing)
            elif inspect.isclass(thing):
                found[path] = [] if issubclass(thing, Exception | dict) else parameters(thing)
                for key, method in inspect.getmembers(thing, inspect.isroutine):
                    ours = (getattr(method, "__module__", None) or "").startswith("onlineumd")
                    if ours and not key.startswith("_"):
                        found[f"{path}.{key}"] = parameters(method)
    return found


def flags():
    commands = make_parser()._subparsers._group_actions[0].choices
    return {
        name: {(a.option_strings or [a.dest])[-1]: a.default for a in command._actions}
        for name, command in commands.items()
    }


def solved(method):
    return ou.solve('least_squares("points.csv")', method=method, iterations=12).summary()


def served(agent):
    """Losses come back late and out of order."""
    live, played = ou.Live(agent, ou.Ball(3) if agent in BALL else ou.Simplex(3), horizon=50), []
    for t in range(6):
        actions = [live.act() for _ in range(1 if "ucb" in agent else 2)]
        for action in actions[::-1][: 1 if live.agent.feedback == "full" else None]:
            loss = np.array([0.1, 0.7, 0.15 * t])
            points = [x for x in (action.point, action.second_point) if x is not None]
            live.update(
                [loss @ x for x in points] if live.agent.feedback != "full" else loss, action
            )
            played.append([action.id, action.arm, action.point.tolist()])
    return {"played": played, **live.summary()}


def labels():
    agents = [ou.Hedge(0.5), ou.OGD(rule="da"), ou.Exp3(), ou.UCB(1), ou.KLUCB(), ou.Thompson()]
    return list(map(repr, [*agents, ou.UMD(), ou.Box(low=0), ou.problems.Hinge([[1, 1]])]))


def record(folder):
    write_files()
    document = {
        "signatures": signatures(),
        "flags": flags(),
        "labels": labels(),
        "runs": {env: ou.run_experiment(experiment(env)).summary() for env in ENVIRONMENTS},
        "solved": {method: solved(method) for method in METHODS},
        "served": {agent: served(agent) for agent in FULL + ARMS + BALL},
    }
    (folder / "released.json").write_text(json.dumps(document) + "\n")
    for index, env in enumerate(ENVIRONMENTS):
        out = folder / "unfinished" / str(index)
        ou.run_experiment(experiment(env), out=out)
        for path in out.iterdir():
            if path.name not in ("experiment.json", "pieces"):
                path.unlink()
    corrected = {**experiment("switching(3, 7)"), "out": folder / "unfinished" / "corrected"}
    ou.run_experiment(corrected, agents=["hedge", "tsallis_inf(estimator=reduced_variance)"])


if __name__ == "__main__":
    record(Path(sys.argv[1]))

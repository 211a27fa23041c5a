"""What the third release added, and programs written against it rely on.

`samples/format-1/third/` was written by running this file with that release. Never write it again.
"""

import contextlib
import inspect
import io
import json
import shlex
import shutil
import sqlite3
import sys
from pathlib import Path

import pandas as pd
import released
import released_second

import onlineumd as ou
from onlineumd.cli.main import main

SAMPLES = released.SAMPLES / "third"
EXPERIMENTS = {
    "l1": {"env": "noisy_linear(dimension=3, domain=l1_ball(radius=2))", "agents": ["ogd"]},
    "gaussian": {"env": "gaussian(arms=3)", "agents": ["ucb(sigma=1)", "thompson(sigma=1)"]},
    "contexts": {"env": "linear_contexts(3, 2)", "agents": ["linucb", "linear_thompson"]},
    "pooled": {"env": 'experts("sales.csv", target=y, by=shop)', "agents": ["boa", "mlpol"]},
    "capped": {
        "env": 'experts("gaps.csv", target=load, domain=simplex(cap=0.7))',
        "agents": ["adahedge"],
    },
    "sweep": {"env": "bernoulli(arms=3)", "agents": ["hedge"], "sweep": {"step": [0.1, 1]}},
}
COMMANDS = {
    "series": "forecast sales.csv --target y --by shop --issued cutoff --interval 80",
    "pool": "forecast sales.csv --target y --by shop --pool --loss pinball --quantile 0.8",
    "limits": "forecast gaps.csv --target load --domain simplex(cap=0.7) --interval 50",
    "backtest": "portfolio market.csv --prices --cost 0.01",
    "verdict": "evaluate clicks.csv --missing 0 --range 0 1 --context hour",
    "search": "worst-case --agent ogd --domain ball(2) --lipschitz 2 --horizon 6 --budget 80",
}
FOLDERS = ("series", "limits", "backtest", "verdict")
DAILY_JOB = "forecast {} --target y --by shop --issued cutoff --interval 80 --state state.json"
STORES = {"thompson": "thompson", "greedy": "epsilon_greedy(0.3)"}


def sales(days):
    """Two shops, whose last day has no target yet."""
    rows = []
    for day in range(1, days + 1):
        for shop, level in (("north", 20), ("south", 70)):
            y = level + (7 * day + level) % 11
            ets = None if (day, shop) == (3, "south") else y + (5 * day) % 7 - 3
            dates = f"2025-03-{day + 1:02}", f"2025-03-{day:02}"
            rows.append([shop, *dates, ets, y + (3 * day) % 5, y if day < days else None])
    return pd.DataFrame(rows, columns=["shop", "ds", "cutoff", "ets", "naive", "y"])


def write_files():
    released_second.write_files()
    sales(12).to_csv("sales.csv", index=False)
    sales(14).to_csv("later.csv", index=False)
    months = [f"{2024 + k // 12}-{k % 12 + 1:02}-01" for k in range(14)]
    prices = [
        f"{month},{100 + 7 * k % 13},{50 + 5 * k % 9 if k > 2 else ''}\n"
        for k, month in enumerate(months)
    ]
    Path("market.csv").write_text("date,gold,oil\n" + "".join(prices))
    clicks = [
        f"{'ab'[k % 2]},{1 if k % 10 in (0, 2, 4, 5, 8) else ''},0.5,{k % 7}\n" for k in range(200)
    ]
    Path("clicks.csv").write_text("arm,reward,propensity,hour\n" + "".join(clicks))


def experiment(name):
    horizon = None if ".csv" in EXPERIMENTS[name]["env"] else 40
    return {**EXPERIMENTS[name], "horizon": horizon, "replicates": 10, "checkpoints": 4, "seed": 7}


def printed(command):
    with contextlib.redirect_stdout(io.StringIO()) as out:
        assert main([*shlex.split(command), "--json"]) == 0
    return json.loads(out.getvalue())


def attributes():
    """Of each public class: the properties, fields and constants that `signatures` leaves out."""
    found = {}
    for space in (ou, ou.envs, ou.problems, ou.methods):
        for name in space.__all__:
            if inspect.isclass(cls := getattr(space, name)):
                ours = [base for base in cls.__mro__ if base.__module__.startswith("onlineumd")]
                members = {key for base in ours for key in vars(base)}
                members |= set(getattr(cls, "__dataclass_fields__", ()))
                found[f"{space.__name__}.{name}"] = sorted(k for k in members if k[0] != "_")
    return found


def forecast(forecaster, days):
    table = sales(days).set_index(["shop", "ds", "cutoff"])
    made = forecaster.predict(table.drop(columns="y"))
    forecaster.update(table["y"])
    intervals = forecaster.intervals(80).to_numpy().tolist()
    return {"made": made.tolist(), "intervals": intervals, **forecaster.summary()}


def opened(name):
    arms = ["red", "green"]
    return ou.Live(STORES[name], arms=arms, store=f"{name}.db", expire=6, default_reward=0)


def serve(live, rounds):
    """One action in three gets no answer, and so expires or stays pending."""
    played = []
    for t in range(rounds):
        context = {"country": ["FR", "DE", None][t % 3], "age": 20 + t}
        action = live.act(context if isinstance(live.agent, ou.EpsilonGreedy) else None)
        if t % 3:
            live.update(reward=(action.arm == "green") == (t % 4 > 0), action=action.id)
        played.append([action.id, action.arm, action.probability])
    return {"played": played, "waiting": [each.id for each in live.pending], **live.summary()}


def go_on(name):
    live = opened(name)
    live.update(reward=1, action=live.pending[-1].id)
    return {"served": serve(live, 9), "evaluated": ou.evaluate(f"{name}.db").summary()}


def keep_only_what_is_read(folder):
    for path in folder.iterdir():
        is_evaluation = path.name == "summary.json" and (folder / "sequences.json").exists()
        if path.name not in ("experiment.json", "pieces", "sequences.json") and not is_evaluation:
            path.unlink()


def record_experiments(folder):
    """Each folder lacks the last two of its ten replicates, as if it had been interrupted."""
    runs = {}
    for name in EXPERIMENTS:
        runs[name] = ou.run_experiment(experiment(name), out=folder / name).summary()
        keep_only_what_is_read(folder / name)
        for path in (folder / name).glob("pieces/*-8-10.npz"):
            path.unlink()
    return runs


def record_stores(folder):
    continued = {}
    for name in STORES:
        live = opened(name)
        serve(live, 20)
        live.add_arm("blue")
        with contextlib.closing(sqlite3.connect(f"{name}.db")) as store:
            store.execute("VACUUM INTO ?", [str(folder / f"{name}.db")])
        continued[name] = go_on(name)
    return continued


def record(folder):
    write_files()
    folder.mkdir()
    document = {
        "signatures": released.signatures(),
        "attributes": attributes(),
        "flags": released.flags(),
        "runs": record_experiments(folder),
        "commands": {name: printed(command) for name, command in COMMANDS.items()},
        "stores": record_stores(folder),
        "tables": {},
    }
    for name in FOLDERS:
        printed(f"{COMMANDS[name]} --out {folder / name}")
        document["tables"][name] = {
            path.name: list(pd.read_csv(path)) for path in (folder / name).glob("*.csv")
        }
        keep_only_what_is_read(folder / name)

    printed(DAILY_JOB.format("sales.csv"))
    shutil.copy("state.json", folder)
    document["next day"] = printed(DAILY_JOB.format("later.csv"))

    forecaster = ou.Forecaster("mlpol", by="shop", issued="cutoff", pool=True)
    document["forecaster"] = forecast(forecaster, 12)
    forecaster.save(folder / "forecaster.json")
    document["forecaster, continued"] = forecast(forecaster, 14)
    (folder / "released.json").write_text(json.dumps(document) + "\n")


if __name__ == "__main__":
    record(Path(sys.argv[1]))

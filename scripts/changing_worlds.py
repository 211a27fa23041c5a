"""Who tracks a changing expert, what a delay costs, and what hints do in a game.

python scripts/changing_worlds.py [--out FILE] [--horizon 10000]
"""

import argparse

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

import onlineumd as ou

MATRIX = [[0, 1, -2], [-1, 0, 1], [2, -1, 0]]


def tracking(ax: Axes, horizon: int) -> None:
    agents = [
        ou.OGD(0.05, rule="da", name="DA"),
        ou.OGD(0.05, name="MD"),
        ou.FixedShare(name="Fixed Share"),
    ]
    result = ou.simulate(
        "switching(gap=0.4)", agents, horizon=horizon, switches=horizon // 1000 - 1
    )
    result.plot("shifting_regret", ax=ax, bounds="none")
    ax.set_title("The best expert changes every 1,000 rounds", loc="left", fontsize="medium")


def delays(ax: Axes, horizon: int) -> None:
    experiment = {"env": "bernoulli", "agents": ["hedge", "exp3", "thompson"], "horizon": horizon}
    ou.run_experiment(experiment, sweep={"delay": [1, 3, 10, 30, 100, 300, 1000]}).plot(
        ax=ax, scale="log"
    )
    ax.set_title("Late feedback, on 10 arms", loc="left", fontsize="medium")


def game(ax: Axes, horizon: int) -> None:
    """Without hints the step must fall. The gap oscillates, so the slope is its envelope's."""
    for name, compiled in (
        ("no hint", "hedge(step=inverse_sqrt(1))"),
        ("hint=last", "hedge(step=0.1, hint=last)"),
    ):
        result = ou.simulate(ou.envs.Game(MATRIX, compiled), compiled, horizon=10 * horizon)
        late, gaps = result.rounds >= 100, result[0].duality_gap[0]
        envelope = np.maximum.accumulate(gaps[::-1])[::-1]
        slope = np.polyfit(np.log(result.rounds[late]), np.log(envelope[late]), 1)[0]
        print(label := f"{name} (slope {slope:.2f})")
        ax.loglog(
            result.rounds, gaps, label=label, color="#D55E00" if "last" in name else "#0072B2"
        )
    ax.set(xlabel="round", ylabel="duality gap")
    ax.set_title("Hedge against itself in a game", loc="left", fontsize="medium")
    ax.legend(frameon=False, fontsize="small")


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("--out", default="changing_worlds.png")
    parser.add_argument("--horizon", type=int, default=10_000)
    options = parser.parse_args()
    figure = Figure((13, 4), layout="constrained")
    for draw, ax in zip((tracking, delays, game), figure.subplots(1, 3), strict=True):
        draw(ax, options.horizon)
    figure.savefig(options.out, dpi=110)


if __name__ == "__main__":
    main()

"""Tsallis-INF, Exp3, UCB and Thompson sampling, on stochastic arms and against an adversary.

python scripts/best_of_both_worlds.py [--out FILE] [--horizon 1000000] [--replicates 100]
"""

import argparse
import sys

from matplotlib.figure import Figure

import onlineumd as ou

ARMS, GAP = 8, 0.125
SETTINGS = {
    "Stochastic arms": ou.envs.Bernoulli(arms=ARMS, gap=GAP),
    "Stochastically constrained adversary": ou.envs.ConstrainedAdversary(ARMS, GAP),
}
AGENTS = [
    ou.TsallisINF(estimator="reduced_variance", name="Tsallis-INF, reduced variance"),
    ou.TsallisINF(name="Tsallis-INF"),
    ou.Exp3(name="Exp3"),
    ou.UCB(name="UCB"),
    ou.Thompson(name="Thompson sampling"),
]


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("--out", default="best_of_both_worlds.png")
    parser.add_argument("--horizon", type=int, default=10**6)
    parser.add_argument("--replicates", type=int, default=100)
    options = parser.parse_args()
    figure = Figure((10.5, 4.2), layout="constrained")
    for ax, (title, env) in zip(figure.subplots(1, 2, sharey=True), SETTINGS.items(), strict=True):
        size = {"horizon": options.horizon, "replicates": options.replicates}
        result = ou.simulate(env, AGENTS, **size, progress=sys.stderr.isatty())
        print(result, end="\n\n")
        result.plot("pseudo_regret", ax=ax, scale="log", bounds=False)
        ax.set_title(f"{title}: {ARMS} arms, gap {GAP}", loc="left", fontsize="medium")
    figure.axes[0].set_xlim(10, None)
    figure.axes[1].set(xlim=(10, None), ylim=(1, options.horizon / 10), ylabel="")
    figure.savefig(options.out, dpi=130)
    print(f"plot: {options.out}")


if __name__ == "__main__":
    main()

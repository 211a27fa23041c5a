"""Redraw the paper's two figures, and print f − f* after the last iteration of each run.

    python scripts/paper_figures.py [FOLDER] [--out FOLDER]

FOLDER holds blogfeedback/BlogFeedback.zip and madelon/madelon_train.data and .labels, from the UCI
repository. Without it, the methods run on synthetic ill-conditioned problems.
"""

import argparse
import warnings
from collections.abc import Callable
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

import onlineumd as ou
from onlineumd.methods import APDD, IPDD, UMD

COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#000000")
Methods = Callable[[float], dict[str, object]]


def least_squares_methods(step: float) -> dict[str, object]:
    return {
        "MD": UMD("md", step),
        "DA": UMD("da", step),
        "1-APDD": APDD(1, step=step),
        "5-APDD": APDD(5, step=step),
        "0.1-IPDD": IPDD(0.1, step),
    }


def logistic_methods(step: float) -> dict[str, object]:
    return {
        "MD": UMD("md", step),
        "DA": UMD("da", step),
        "20-APDD": APDD(20, step=step),
        "20-7-APDD": APDD(20, 7, step),
        "0.1-IPDD": IPDD(0.1, step),
    }


def real_data(folder: Path) -> tuple[tuple[np.ndarray, np.ndarray], ...]:
    blog = ou.read_table(
        folder / "blogfeedback/BlogFeedback.zip", member="blogData_train.csv"
    ).values
    madelon = ou.read_table(folder / "madelon/madelon_train.data").values
    labels = ou.read_table(folder / "madelon/madelon_train.labels").values
    return (0.005 * blog[:, :-1], blog[:, -1]), (0.001 * madelon, labels)


def synthetic_data() -> tuple[tuple[np.ndarray, np.ndarray], ...]:
    """One dominant direction and a decaying spectrum, with the solutions outside the unit ball."""
    rng = np.random.default_rng(0)
    rows = rng.normal(size=(600, 40)) * np.geomspace(1, 0.01, 40)
    rows[:, 0] *= 119**0.5
    signal = rows[:, 1:] @ rng.normal(size=39)
    return (rows, 30 * signal + rng.normal(size=600)), (
        rows,
        np.sign(signal + rng.normal(size=600)),
    )


def compare(
    title: str, problem: object, methods: Methods, steps: dict[str, float], iterations: int
) -> Figure:
    with warnings.catch_warnings(action="ignore", category=ou.ConvergenceWarning):
        best = ou.solve(problem, "ball", tolerance=1e-14).fun  # As far as rounding allows.
    print(f"\n{title}, f* = {best:.15g}\n\n| Step | {' | '.join(methods(1))} |\n{'|---' * 6}|")
    columns = -(-len(steps) // 2)
    figure = Figure((3.7 * columns, 6.2), layout="constrained")
    figure.suptitle(title)
    panels = list(figure.subplots(2, columns, sharey=True).flat)
    for ax, (label, step) in zip(panels, steps.items(), strict=False):
        finals = []
        for colour, (name, method) in zip(COLOURS, methods(step).items(), strict=True):
            errors = ou.solve(problem, "ball", method, iterations=iterations).trace["value"] - best
            finals.append(f"{max(errors[-1], 0):.3e}")
            shown = np.maximum(errors, 1e-14 * best)
            ax.semilogy(range(1, iterations + 1), shown, color=colour, lw=1, label=name, alpha=0.85)
        print(f"| {label} | {' | '.join(finals)} |", flush=True)
        ax.set(title=f"γ = {label}", xlabel="iteration", xmargin=0)
        ax.set_ylabel("f − f*" if ax.get_subplotspec().is_first_col() else "")
        ax.spines[["top", "right"]].set_visible(False)
    for ax in panels[len(steps) :]:
        ax.remove()
    figure.legend(
        *panels[0].get_legend_handles_labels(), loc="outside lower center", ncols=5, frameon=False
    )
    return figure


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("data", nargs="?", type=Path, metavar="FOLDER")
    parser.add_argument("--out", type=Path, default=Path(), metavar="FOLDER")
    parser.add_argument("--iterations", type=int, default=5000, help="of the logistic regression")
    options = parser.parse_args()
    if options.data is None:
        print(
            "No data folder given: these are synthetic ill-conditioned problems, not the paper's."
        )
    try:
        regression, classification = real_data(options.data) if options.data else synthetic_data()
    except ou.InputError as error:
        parser.error(str(error))
    names = ("BlogFeedback", "Madelon") if options.data else ("synthetic data",) * 2
    options.out.mkdir(parents=True, exist_ok=True)

    rows = regression[0]
    unit = 1 / np.linalg.eigvalsh(rows.T @ rows / len(rows))[-1]  # The paper's γ*.
    steps = {"γ*": unit, "2.5γ*": 2.5 * unit, "25γ*": 25 * unit, "10⁷γ*": 1e7 * unit}
    problem = ou.problems.LeastSquares(*regression)
    figure = compare(f"Least squares on {names[0]}", problem, least_squares_methods, steps, 200)
    figure.savefig(options.out / "paper_least_squares.png", dpi=110)

    steps = {f"{step:g}": step for step in (0.06, 0.07, 0.1, 1, 200)}
    title, problem = f"Logistic regression on {names[1]}", ou.problems.Logistic(*classification)
    figure = compare(title, problem, logistic_methods, steps, options.iterations)
    figure.savefig(options.out / "paper_logistic.png", dpi=110)
    print(f"\nplots: paper_least_squares.png and paper_logistic.png in {options.out}")


if __name__ == "__main__":
    main()

"""A zero-sum game. When both sides have small regret, their averaged play nears an equilibrium.

python environments/matrix_game.py
"""

import numpy as np

import onlineumd as ou

# Rock, paper, scissors, in which rock beats scissors twice over. Rows pay columns.
PAYMENTS = np.array([[0, 1, -2], [-1, 0, 1], [2, -1, 0]])


class MatrixGame(ou.Environment):
    """The agent mixes the rows. The opponent mixes the columns, by exponential weights."""

    domain = ou.Simplex(3)
    loss_range = (-2, 2)

    def __init__(self) -> None:
        self.names = ["rock", "paper", "scissors"]
        self.winnings = np.zeros(3)

    def respond(self, t: int, x: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        weights = np.exp((self.winnings - self.winnings.max()) / np.sqrt(t))
        self.winnings += x @ PAYMENTS
        return PAYMENTS @ weights / weights.sum()


def averaged_play(horizon: int) -> np.ndarray:
    result = ou.simulate(MatrixGame(), ou.Hedge(), horizon=horizon, replicates=1, history=True)
    return result.agents[0].history[0].mean(axis=0)


if __name__ == "__main__":
    print("the equilibrium is (0.25, 0.5, 0.25), where the game's value is 0")
    for horizon in (100, 1000, 10_000):
        play = averaged_play(horizon)
        print(f"{horizon:>6} rounds: {play.round(3)}, which can lose {(play @ PAYMENTS).max():.3f}")

"""The comparison behind the defaults of `linucb` and `linear_thompson`. It needs scikit-learn.

Prints each setting's mean regret over 16 orders of the rows, on features as they come.
"""

from sklearn import datasets

import onlineumd as ou
from onlineumd._formats import aligned

AGENTS = [f"linucb({alpha}, rescale=true)" for alpha in (0.1, 0.2, 0.4, 0.6, 1)]
AGENTS += [f"linear_thompson({v}, rescale=true)" for v in (0.05, 0.1, 0.15, 0.25, 0.5)]

if __name__ == "__main__":
    envs = {
        name: ou.envs.Contextual(*getattr(datasets, f"load_{name}")(return_X_y=True), shuffle=True)
        for name in ("digits", "wine", "breast_cancer", "iris")
    }
    results = [ou.simulate(env, AGENTS) for env in envs.values()]
    results.append(ou.simulate("linear_contexts", AGENTS, horizon=3000))
    rows = [
        [name, *(round(run[name].regret[:, -1].mean()) for run in results)]
        for name in (a.name for a in results[0].agents)
    ]
    print(aligned(["agent", *envs, "linear_contexts"], rows))

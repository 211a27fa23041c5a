"""Wherever two inputs have labels, shuffling one of them changes nothing."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import onlineumd as ou
from onlineumd._support.labels import columns_for, labelled, order_for

NAMES = ["a", "b", "c"]
PRIOR = pd.Series([0.7, 0.2, 0.1], NAMES)
SHUFFLED = PRIOR[["b", "c", "a"]]  # Not its own inverse.
LOSSES = pd.DataFrame([[1, 0, 0.5], [0, 1, 0.25], [0.5, 0.5, 0]], columns=NAMES)
COVARIANCE = pd.DataFrame([[2, 1, 0], [1, 3, 0.5], [0, 0.5, 4]], NAMES, NAMES)
VECTOR = pd.Series([-3.0, -4, 1], NAMES)


def hedged(losses=LOSSES):
    weights = PRIOR * np.exp(-losses.sum())
    return (weights / weights.sum()).to_numpy()


@settings(derandomize=True, max_examples=50, deadline=None)
@given(st.lists(st.text("abAB1", min_size=1), min_size=1, unique=True), st.randoms())
def test_the_order_is_that_of_pandas(names, random):
    labels = random.sample(names, len(names))
    order = order_for("it", labels, names) or list(range(len(names)))
    assert order == pd.Index(labels).get_indexer(names).tolist()


def test_other_labels_go_by_position_with_a_note(caplog):
    assert order_for("start", ["a", "b", "const"], ["a", "b", "intercept"]) is None
    assert "start: took its 'const' for 'intercept', and the rest by position" in caplog.text


def test_a_count_is_no_label(caplog):
    assert order_for("it", [0, 1, 2], NAMES) is order_for("it", NAMES, ["0", "1", "2"]) is None
    assert order_for("it", [2, 0, 1], ["0", "1", "2"]) == [1, 2, 0]
    assert not caplog.text


def test_case_and_spaces_count_only_where_they_must():
    assert order_for("it", ["B ", "A"], ["a", "b"]) == [1, 0]
    assert order_for("it", ["A", "a"], ["a", "A"]) == [1, 0]


@pytest.mark.parametrize(
    ("labels", "message"),
    [
        (["b", "a", "d"], "it lacks 'c'"),
        (["a", "b"], "it lacks 'c'"),
        (["a", "b", "c", "d"], "it has an unknown 'd'"),
        (["b", "a", "c", "c"], "comes twice"),
    ],
)
def test_labels_that_agree_in_part_are_refused(labels, message):
    with pytest.raises(ou.InputError, match=message):
        order_for("it", labels, NAMES)


def test_columns_that_are_lacking_are_filled():
    found = columns_for(["c", "x", "a"], np.array([[1.0, 2, 3]]), NAMES, 9)
    assert found.tolist() == [[3, 9, 1]]


@pytest.mark.parametrize("form", ["frames", "rows", "one row", "files"])
def test_quadratic(form, tmp_path, caplog):
    matrix, vector = COVARIANCE, VECTOR[["b", "c", "a"]]
    if form in ("rows", "files"):
        matrix = matrix.loc[["c", "a", "b"]]
    if form == "one row":
        vector = vector.to_frame().T
    if form == "files":
        matrix.rename_axis("asset").to_csv(tmp_path / "cov.csv")
        vector.rename_axis("asset").rename("v").to_csv(tmp_path / "vec.csv")
        matrix, vector = tmp_path / "cov.csv", tmp_path / "vec.csv"
    solution = ou.solve(ou.problems.Quadratic(matrix, vector), "reals")
    assert solution.names == NAMES
    assert solution.x == pytest.approx(np.linalg.solve(COVARIANCE, -VECTOR))
    assert "skipped" not in caplog.text


def test_a_bare_matrix_takes_the_vectors_names():
    for bare in COVARIANCE.to_numpy(), pd.DataFrame(COVARIANCE.to_numpy()):
        assert ou.solve(ou.problems.Quadratic(bare, SHUFFLED), "reals").names == ["b", "c", "a"]


def test_a_matrix_and_a_vector_for_different_things_are_refused():
    with pytest.raises(ou.InputError, match="the vector lacks 'a'"):
        ou.problems.Quadratic(COVARIANCE, pd.Series([1, 2, 3], ["c", "b", "d"]))
    with pytest.raises(ou.InputError, match="square"):
        ou.problems.Quadratic(COVARIANCE[:2])


def test_a_solvers_box_and_start():
    problem = ou.problems.Quadratic(pd.DataFrame(np.eye(3), NAMES, NAMES), VECTOR)
    box = ou.Box(low=-PRIOR[["c", "a", "b"]], high=SHUFFLED)
    assert ou.solve(problem, box).x == pytest.approx([0.7, 0.2, -0.1])
    first = ou.solve(problem, "reals", "umd(step=1e-12)", start=SHUFFLED, iterations=1)
    assert first.x == pytest.approx(PRIOR)


def test_a_plain_function_gets_x_in_the_order_of_its_start():
    box = ou.Box(low=0, high=SHUFFLED)
    solution = ou.solve(lambda x: (-x.sum(), -np.ones(3)), box, start=PRIOR / 2)
    assert (solution.names, solution.x) == (NAMES, pytest.approx(PRIOR))


def test_the_gradient_of_a_problem_with_names():
    class Near(ou.problems.Problem):
        domain, names = ou.Reals(3), NAMES

        def evaluate(self, x):
            return ((x - PRIOR) ** 2).sum(), 2 * (x - PRIOR)[SHUFFLED.index]

    assert ou.solve(Near()).x == pytest.approx(PRIOR)


def test_a_box_answers_in_the_order_of_the_question():
    box = ou.Box(low=0, high=PRIOR)
    assert box.contains(SHUFFLED)
    assert box.project(SHUFFLED + 1) == pytest.approx(SHUFFLED)
    assert box.best_point(-SHUFFLED) == pytest.approx(SHUFFLED)


def test_a_prior_and_a_comparator_on_a_table():
    agent = ou.Hedge(1, start=SHUFFLED)
    for each in ou.simulate(LOSSES, [agent, ou.Combine([agent])]).agents:
        assert each.next_action[0] == pytest.approx(hedged())
    assert agent.start.tolist() == SHUFFLED.tolist()
    run = ou.simulate(LOSSES, "ogd(step=1)", domain=ou.Reals(comparator=SHUFFLED))[0]
    assert run.comparator[0] == pytest.approx(PRIOR)


@pytest.mark.parametrize(
    "env",
    [
        ou.envs.Bernoulli(PRIOR),
        ou.envs.Piecewise(LOSSES),
        ou.envs.NoisyLinear(PRIOR, domain="simplex"),
    ],
    ids=repr,
)
def test_a_prior_on_labelled_means(env):
    run = ou.simulate(env, ou.Hedge(1e-12, start=SHUFFLED), horizon=2, replicates=1)[0]
    assert run.next_action[0] == pytest.approx(PRIOR)


def test_a_prior_in_a_labelled_box():
    box = ou.Box(low=0, high=PRIOR)
    run = ou.simulate(np.zeros((1, 3)), ou.OGD(1, start=SHUFFLED), domain=box)[0]
    assert run.next_action[0] == pytest.approx(PRIOR)


def test_an_opponents_prior():
    game = ou.envs.Game(LOSSES, ou.Hedge(1e-12, start=SHUFFLED))
    run = ou.simulate(game, "hedge", horizon=3)[0]
    assert run.opponent_average_action[0] == pytest.approx(PRIOR)


def test_what_a_users_environment_returns():
    class Oblivious(ou.Environment):
        domain, names = ou.Simplex(3), LOSSES.columns

        def losses(self, t, rng):
            return LOSSES.iloc[t - 1][SHUFFLED.index]

        def mean_losses(self, t):
            return self.losses(t, None)

    class Adaptive(ou.Environment):
        domain, names = ou.Simplex(3), NAMES

        def respond(self, t, x, rng):
            return LOSSES.iloc[t - 1][SHUFFLED.index]

    agent = ou.Hedge(1, start=PRIOR.to_numpy())
    runs = [ou.simulate(env, agent, horizon=3, replicates=1)[0] for env in (Oblivious, Adaptive)]
    assert [run.next_action[0] for run in runs] == [pytest.approx(hedged())] * 2
    assert runs[0].pseudo_regret == pytest.approx(runs[0].regret)


def test_a_folder_tells_priors_apart_by_what_they_mean(tmp_path):
    def stored(start):
        folder = tmp_path / str(len(list(tmp_path.iterdir())))
        ou.run_experiment({"losses": LOSSES, "agents": [ou.Hedge(1, start=start)]}, out=folder)
        return [piece.name for piece in (folder / "pieces").iterdir()]

    assert stored(PRIOR.to_numpy()) == stored(PRIOR) == stored(SHUFFLED)
    assert stored(PRIOR) != stored(PRIOR.set_axis(SHUFFLED.index))


@pytest.mark.parametrize("arms", [NAMES, 3])
def test_a_live_agents_prior_through_a_file(arms, tmp_path):
    agent = ou.Hedge(1, start=SHUFFLED)
    ou.Live(agent, arms=arms).save(tmp_path / "agent.json")
    for given_again in None, agent:
        live = ou.Live.load(tmp_path / "agent.json", given_again)
        for _, loss in LOSSES.iterrows():
            live.update(loss)
        assert pd.Series(live.act().point, live.arms)[NAMES].tolist() == pytest.approx(hedged())


def test_a_bandit_with_no_names_still_pulls_numbers():
    assert ou.Live(ou.Exp3(start=PRIOR), arms=3).arms == [0, 1, 2]


@pytest.mark.parametrize("by", [None, "shop"])
def test_a_forecasters_prior_through_a_file(by, tmp_path):
    rows = LOSSES.assign(shop=["x", "y", "z"], ds="2024-01-01") if by else LOSSES
    ou.Forecaster(ou.Hedge(1, start=SHUFFLED), by=by).save(tmp_path / "state.json")
    forecasts = ou.Forecaster.load(tmp_path / "state.json").predict(rows)
    assert forecasts.tolist() == pytest.approx(LOSSES @ PRIOR)


@pytest.mark.parametrize("form", ["numbers", "words", "files"])
def test_classes_that_are_words(form, tmp_path):
    index = [10, 20, 30, 40] if form == "numbers" else ["p", "q", "r", "s"]
    features = pd.DataFrame({"size": [0.5, 0.1, 0.7, 0.2]}, pd.Index(index, name="id"))
    classes = pd.Series(["cat", "dog", "dog", "emu"], features.index, name="kind").iloc[
        [1, 3, 0, 2]
    ]
    if form == "files":
        features.to_csv(tmp_path / "features.csv")
        classes.to_csv(tmp_path / "classes.csv")
        features, classes = tmp_path / "features.csv", tmp_path / "classes.csv"
    assert ou.envs.Contextual(features, classes)._answers.tolist() == [0, 1, 1, 2]


def test_confidences():
    forecasts = pd.DataFrame([[1.0, 2, 4]] * 2, columns=NAMES)
    confidences = pd.DataFrame([SHUFFLED] * 2)
    for given_as in confidences, confidences[NAMES].to_numpy():
        experts = ou.envs.Experts(forecasts, [0, 0], confidences=given_as)
        assert ou.simulate(experts, "uniform")[0].loss[0, -1] == pytest.approx(2 * 1.5**2)


def test_only_one_row_is_a_labelled_vector():
    assert labelled(PRIOR) == labelled(PRIOR.to_frame().T) == {"a": 0.7, "b": 0.2, "c": 0.1}
    assert labelled(PRIOR[:1]) == {"a": 0.7}
    assert labelled(LOSSES) is labelled([1, 2]) is None

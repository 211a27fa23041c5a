"""A mean is rounded to the precision of its standard error, alike down a column."""

import math
import re

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import onlineumd as ou
from onlineumd.results.text.rounding import Number, column_texts
from onlineumd.results.text.tabular import TextTable


def means(*pairs):
    return [Number(value, error, shows_error=True) for value, error in pairs]


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (means((14.261, 2.17), (22.0701, 2.75)), ["14.3 ± 2.2", "22.1 ± 2.8"]),
        (means((482.3, 25.1), (4.318, 0.31)), ["482.3 ± 25.1", "4.3 ± 0.3"]),
        (means((14261.0, 2170.0), (-30.0, 840.0)), ["14300 ± 2200", "-30 ± 800"]),
        (means((5.0, 0.0), (-0.004, 1.0)), ["5.0 ± 0.0", "-0.004 ± 1.0"]),
        (means((1 / 3, 1e-17)), ["0.33333 ± 0.00000"]),
        (means((1 / 3, 1e-11)), ["0.33333333 ± 1e-11"]),
        ([Number(35.99, 0.0), Number(32800.0, 2100.0)], ["36", "32800"]),
        ([Number(1249.0), Number(32800.0, 2100.0)], ["1249", "32800"]),
        ([Number(0.14, 0.0), Number(328.0, 21.0)], ["0.14", "328"]),
        ([Number(1.0, 0.0), Number(3e15, 1e14)], ["1", "3.00e+15"]),
        ([Number(4e-5, form=".2%"), Number(-0.001, form=".2f")], ["0.004%", "-0.001"]),
        (means((1.234e200, 5.6e198)), ["1.234e+200 ± 0.056e+200"]),
        (means((1.234e-6, 5.6e-8)), ["1.234e-06 ± 0.056e-06"]),
        ([Number(37644.992, 0.01), Number(302.328, 0.003)], ["37645", "302"]),
        ([Number(506.2, 25.0), Number(45.4, 2.0)], ["506", "45"]),
        ([Number(-1.26, 0.3, high=0.049, before="≤ ", after="!")], ["≤ -1.26 to 0.05!"]),
        ([499.75, 13.1672, None, 7, "text"], ["499.75", "13.17", "-", "7", "text"]),
        ([4999.75, 0.1234], ["4999.750", "0.123"]),
        ([1234567.8, 0.0], ["1234568", "0"]),
        ([1e5, 1.5e-5], ["100000", "1.5e-05"]),
        ([0.0, math.inf], ["0", "inf"]),
    ],
)
def test_columns(cells, expected):
    assert column_texts(cells) == expected


def test_digits_count_after_the_point_and_never_turn_a_gap_into_0():
    cells = [*means((14.261, 2.17)), Number(0.01234, form=".2%"), Number(3.21e-9, form=".3g")]
    assert column_texts(cells, 0) == ["14 ± 2", "1%", "3e-09"]
    assert column_texts([Number(1 / 3, form=".12g"), 0.0], 3) == ["0.333", "0.000"]


@given(
    st.lists(st.tuples(st.floats(-1e3, 1e3), st.floats(1e-2, 1e3)), min_size=1, max_size=5),
    st.integers(-30, 30),
)
def test_rounding_moves_no_mean_by_more_than_half_its_error(pairs, power):
    pairs = np.array(pairs) * 10.0**power
    texts = [text.split(" ± ") for text in column_texts(means(*pairs.tolist()))]
    assert (abs(np.array(texts, float) - pairs) <= 0.5001 * pairs[:, 1:]).all()
    assert ((np.array(texts, float) == 0) == (pairs == 0)).all()
    alike = [text for text, pair in zip(texts, pairs, strict=True) if abs(pair[0]) >= pair[1]]
    assert len({len(mean.partition(".")[2]) for mean, _ in alike}) <= 1


@given(
    st.lists(st.tuples(st.floats(-1e18, 1e18), st.none() | st.floats(0, 1e18)), max_size=4),
    st.none() | st.integers(0, 4),
)
def test_only_0_is_written_as_0(pairs, digits):
    texts = column_texts([Number(*pair) for pair in pairs], digits)
    assert [float(text) == 0 for text in texts] == [value == 0 for value, _ in pairs]


def test_a_small_bound_beside_a_bandit_s_in_every_notation():
    result = ou.simulate("random_signs(2)", ["hedge(0.1)", "exp3(1)"], horizon=600)
    assert stats.sem(result[1].bound[:, -1]) > 1000
    bound = f" {result[0].bound[:, -1].mean():.3g} "
    assert all(bound in text for text in (str(result), result.to_latex(), result.to_markdown()))


def test_the_tables_of_a_run():
    result = ou.simulate("bernoulli", ["hedge", "exp3"], horizon=300)
    finals = np.array([agent.regret[:, -1] for agent in result.agents])
    errors = stats.sem(finals, axis=1)
    assert 1 <= errors.max() < 10
    pseudo = result[1].pseudo_regret[:, -1]
    assert stats.sem(pseudo) < 1 <= stats.sem(result[0].pseudo_regret[:, -1]) < 10
    low, high = stats.ttest_rel(*finals).confidence_interval()
    for text in (str(result), re.sub("<[^>]*>", " ", result._repr_html_())):
        for final, error in zip(finals, errors, strict=True):
            assert f"{final.mean():.1f} ± {error:.1f}" in text
        assert re.search(rf"{np.subtract(*finals).mean():.1f} +{low:.1f} to {high:.1f}", text)
        assert re.search(rf"[ >]{pseudo.mean():.1f}[ <]", text)


def test_a_task_s_measure_is_rounded_by_its_spread_over_the_replicates():
    rows = np.random.default_rng(0).random((40, 4))
    result = ou.simulate(ou.envs.Experts(rows, target=3), "exp3")
    errors = np.sqrt(result[0].loss[:, -1] / 40)
    assert 0.001 <= stats.sem(errors) < 0.01
    assert f"| exp3 | {errors.mean():.4f} |" in result.to_markdown()


def test_only_a_bandit_gets_the_remark_on_estimates():
    texts = (str(ou.simulate("bernoulli", agent, horizon=9)) for agent in ("hedge", "exp3"))
    assert ["bounds are on its own estimates" in text for text in texts] == [False, True]


def test_on_a_page_words_may_wrap_and_numbers_may_not():
    numbers = Number(1234567.8, high=2345678.9, form=".2f")
    table = TextTable.of_rows(["a", "b", "c", "header"], [["held " * 9, numbers, "held", None]])
    assert re.findall('class="(\\w+)"', table.html()) == ["long", "short", "short"]
    assert table.width() == math.ceil(16 + len("1234567.80 to 2345678.90") + 4 + 3 * 1.6)

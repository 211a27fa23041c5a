"""Each guess about a table, on both sides of the line at which it is made."""

import numpy as np
import pandas as pd
import pytest
from helpers.table_files import lines, read

import onlineumd as ou
from onlineumd.tables.classes import read_classes
from onlineumd.tables.structure.roles import holds_serial_dates, role_of


def walk(days=60, assets=3, move=0.01):
    steps = np.random.default_rng(0).normal(0, move, (days, assets))
    return pd.DataFrame(100 * np.exp(steps.cumsum(axis=0)), columns=list("abcdefgh")[:assets])


@pytest.mark.parametrize(
    ("name", "position", "column", "role"),
    [
        ("x", 0, [5, 6, 7, 8], "counter"),
        ("x", 0, [5, 6, 7], "doubtful"),
        ("x", 0, [5, 6], None),
        ("x", 1, [5, 6, 7, 8], None),
        ("x", 0, [5, 7, 9, 11], None),
        ("t", 1, [9, 4, 2], "time"),
        ("t", 1, [2, 9, 4], None),
        ("t", 1, [0.5, 1, 1.5], "time"),
        ("t", 1, [0.5, 1, 1.6], None),
        ("t", 1, [20.5, 21, 21.51], "time"),
        ("t", 1, [0.5, 1], None),
        ("t", 1, [1], "time"),
        ("t", 1, [7], None),
        ("t", 1, [20240102, 20240101, 20240103], "time"),
        ("row", 1, [1, 5, 9], "counter"),
        ("row", 1, [1, 9, 5], None),
        ("row", 1, [0], "counter"),
        ("row", 1, [7], None),
        ("Unnamed: 0", 1, [1, 9, 5], "counter"),
        ("Unnamed: 0", 1, [1, 9, 9], None),
        ("store_id", 1, [3, 3, 1], "identifier"),
        ("store_id", 1, [3, 3, 1.5], None),
        ("month", 1, [12, 1, 2], "part"),
        ("month", 1, [13, 1, 2], None),
        ("x", 0, [20240101, 20240102, 20240909], "time"),
        ("x", 0, [20240102, 20240101, 20240909], None),
        ("x", 0, [20240101, 20240101, 20240101], None),
        ("x", 0, [2003, 2002, 2001, 2000], "time"),
        ("x", 0, [2003, 2002, 2001], None),
        ("x", 0, [2000, 2001, 2003, 2004], None),
        ("x", 0, [202401, 202402, 202403], "time"),
        ("x", 0, [202401, 202402, 202409], None),
        (None, 0, [202401, 202402, *range(202404, 202410)], "time"),
        ("x", 0, [202401, 202402, *range(202404, 202410)], None),
    ],
)
def test_which_numbers_label_the_rows(name, position, column, role):
    assert role_of(name, position, np.array(column, float)) == role


@pytest.mark.parametrize(
    ("name", "position", "steps", "are_dates"),
    [
        ("day", 2, [3, -50], True),
        ("x", 0, [1, 3, 1], True),
        ("x", 0, [-7, -7, -7], True),
        ("x", 0, [31, 28, 31], True),
        ("x", 0, [1, 1], False),
        ("x", 1, [1, 1, 1], False),
        ("id", 0, [1, 1, 1], False),
        ("x", 0, [10, 10, 10], False),
        ("x", 0, [1 / 24] * 3, True),
        ("x", 0, [0.5, 0.51, 0.5], True),
        ("x", 0, [0.25, 0.3, 0.25], False),
        ("x", 0, [0.4] * 3, False),
    ],
)
def test_which_numbers_are_a_spreadsheet_s_dates(name, position, steps, are_dates):
    assert holds_serial_dates(name, position, np.cumsum([45_000.0, *steps])) == are_dates


@pytest.mark.parametrize(
    ("content", "names", "said"),
    [
        ("a,b,c / 1.5,,2 / 3,,4", "ac", "skipped column 2 (b), which is empty"),
        ("a,b,c,d / 1.5,,,2 / 3,,,4", "ad", "column 2 (b), which is empty, and 1 more like it"),
        ("a,b / 1.5,2 /  / 3,4 / # x / 5,6 / ", "ab", "2 empty or comment rows, from line 3"),
    ],
)
def test_what_is_skipped_is_counted(caplog, content, names, said):
    assert read(lines(content)).names == list(names)
    assert caplog.messages[-1].endswith(said)


def test_the_other_tables_of_a_file_are_numbered_as_member_takes_them(caplog):
    content = "\n\n".join(
        f"{title}\na,b\n{k}.5,2\n3,4" for k, title in enumerate(["Up", "On", "By"])
    )
    assert read(content, member="2").values[0, 0] == 1.5
    assert "Read number 2, 'On', which ends on line 9" in caplog.text
    assert "(1: Up, 3: By)" in caplog.text


@pytest.mark.parametrize(("scale", "warned"), [(90, False), (110, True)])
def test_a_column_of_losses_on_another_scale(caplog, scale, warned):
    ou.envs.Table(pd.DataFrame({"a": [0.5, 0.4], "b": [0.4, 0.5], "c": [0.5 * scale] * 2}))
    assert ("c may not belong here" in caplog.text) == warned


@pytest.mark.parametrize(
    ("level", "error", "other", "warned"),
    [
        (10, 0.1, 90, True),
        (10, 0.1, 1.1, True),
        (10, 4, 1.1, False),  # Small, but not much worse than the best.
        (10, 0.1, 16, True),
        (10, 0.1, 14.5, False),  # Within half of the target's size.
        (10, 0.7, 16, False),  # Within ten times the best's error.
        (1, 0.01, 2.5, False),  # Within four of the target's deviations.
    ],
)
def test_a_forecast_of_something_else(caplog, level, error, other, warned):
    target = level + np.tile([-0.5, 0.5], 10)
    ou.envs.Experts(pd.DataFrame({"a": target + error, "b": other, "y": target}), target="y")
    assert ("b may not belong here" in caplog.text) == warned


@pytest.mark.parametrize(
    ("factor", "said"),
    [(1 / 2, "a split,"), (3, "a split,"), (1 / 100, "a split, or a value in other"), (0.4, None)],
)
def test_a_jump_is_a_split_if_it_is_round_or_huge(caplog, factor, said):
    prices = walk()
    prices.loc[30:, "b"] *= factor
    ou.envs.Portfolio(prices, prices=True)
    assert ("That looks like" in caplog.text) == bool(said)
    if said:
        assert "row 31, column 2 (b)" in caplog.text
        assert f"That looks like {said}" in caplog.text


def test_a_split_is_measured_against_the_market(caplog):
    prices = walk()
    prices.loc[30:] *= 0.5
    ou.envs.Portfolio(prices, prices=True)
    assert "split" not in caplog.text
    prices = walk()
    prices.loc[30:] *= [0.9, 0.9 / 2, 0.9]
    ou.envs.Portfolio(prices, prices=True)
    assert "column 2 (b): it moves by a factor of 0.4" in caplog.text


def test_further_jumps_are_counted(caplog):
    prices = walk(assets=7)
    for place, name in enumerate(prices):
        prices.loc[10 + place :, name] /= 10
    prices.loc[40:, "a"] /= 10
    ou.envs.Portfolio(prices, prices=True)
    assert caplog.text.count("That looks like") == 5
    assert caplog.text.count("with 1 more like it") == 1
    assert "such jumps in 2 more assets" in caplog.text


@pytest.mark.parametrize(
    ("usual", "odd", "warned"),
    [(0.01, 0.2, True), (0.01, 0.14, False), (0.03, 0.2, False), (0, 0.2, False), (0, 0.8, True)],
)
def test_an_asset_that_moves_like_a_count(caplog, usual, odd, warned):
    logs = np.outer(np.tile([1, -1], 10), [usual, usual, odd])
    ou.envs.Portfolio(pd.DataFrame(np.exp(logs), columns=list("abc")), prices=False)
    assert ("c may not belong here" in caplog.text) == warned


@pytest.mark.parametrize(
    ("values", "flag", "said"),
    [
        ([0.3, -0.3, 0.3], "returns", "huge"),
        ([0.2, -0.2, 0.9], "returns", None),
        ([0.3, -0.3, 0.3], "percent", None),
        ([0.01, -0.01, 0.4], "percent", "tiny"),
        ([0.01, -0.01, 0.6], "percent", None),
        ([0.1, -0.1, 0.4], "percent", None),
        ([1e-4, -1e-4, 4e-3], "returns", None),
    ],
)
def test_returns_in_the_wrong_unit(caplog, values, flag, said):
    ou.envs.Portfolio(pd.DataFrame({"a": values, "b": values}), **{flag: True})
    assert ("these returns are" in caplog.text) == bool(said)
    assert said is None or f"these returns are {said}" in caplog.text


@pytest.mark.parametrize(
    ("days", "said"),
    [
        ([1, 2, 4, 3, 5], "line 5: 2024-01-03 follows 2024-01-04, so the rows are out of order."),
        ([5, 4, 2, 3, 1], "line 5: 2024-01-03 follows 2024-01-02, so the rows are out of order, a"),
        ([1, 2, 3, 3, 5], "line 5: 2024-01-03 comes twice"),
    ],
)
def test_disorder_is_named_where_it_is(caplog, days, said):
    read("\n".join(["date,a,b", *(f"2024-01-0{day},0.5,1" for day in days)]))
    assert said in caplog.text


def test_confidences_without_labels_must_have_a_column_each():
    forecasts = [[0.0, 4.0], [0.0, 4.0]]
    task = ou.envs.Experts(forecasts, [1.5, 2.5], confidences=[[1, 0], [0, 1]])
    assert list(ou.simulate(task, "mlpol")[0].forecasts) == [0, 4]
    with pytest.raises(ou.InputError, match="has 3 columns, for 2 experts"):
        ou.envs.Experts(forecasts, [1.5, 2.5], confidences=np.ones((2, 3)))


def test_confidences_without_dates_turn_round_with_the_forecasts():
    days = pd.to_datetime(["2024-01-02", "2024-01-01"])
    table = pd.DataFrame({"a": 0.5, "b": 4.5, "y": [1.5, 2.5]}, days)
    task = ou.envs.Experts(table, target="y", confidences=[[1, 0], [0, 1]])
    assert list(ou.simulate(task, "mlpol")[0].forecasts) == [4.5, 0.5]


@pytest.mark.parametrize(
    ("top", "rows", "is_doubtful"),
    [
        ("100,50", 2, True),  # Over 20 times what is below, which reaches 2.25.
        ("100,45", 2, False),
        ("100,50", 1, False),
        ("7,8", 5, True),
        ("7,8", 4, False),
        ("7,9", 5, False),
    ],
)
def test_whole_numbers_above_fractions_may_be_a_header(top, rows, is_doubtful):
    content = top + "\n" + "0.5,2.25\n" * rows
    if is_doubtful:
        with pytest.raises(ou.InputError, match="a header or the first round"):
            read(content)
    else:
        assert len(read(content).values) == rows + 1


@pytest.mark.parametrize(
    ("name", "labels", "is_said"),
    [("date", ["soon", "later"], True), ("date", ["soon"], False), ("town", ["Ely", "Rye"], False)],
)
def test_only_labels_that_should_be_dates_are_said_to_be_unchecked(caplog, name, labels, is_said):
    read(f"{name},a,b\n" + "".join(f"{label},0.5,1.5\n" for label in labels))
    assert ("their order is unchecked" in caplog.text) is is_said


@pytest.mark.parametrize("labels", ["kind", 0])
def test_the_classes_column_may_be_named_or_counted(labels):
    frame = pd.DataFrame({"kind": list("xyxy"), "a": [0.5, 1, 2, 3], "b": [4.5, 2, 7, 1]})
    table, names, classes = read_classes(frame, labels, {})
    assert (table.names, names, classes.tolist()) == (["a", "b"], ["x", "y"], [0, 1, 0, 1])

"""Dates against `datetime`, and the arithmetic of keys against plain loops."""

import datetime as dt

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from onlineumd.apps.forecasting.tables import keys
from onlineumd.tables import times
from onlineumd.tables.text_column import TextColumn

EPOCH = dt.datetime(1970, 1, 1)
days = st.dates(dt.date(1975, 1, 1), dt.date(2060, 1, 1))
codes = st.lists(st.integers(0, 6), min_size=1, max_size=12).map(np.array)


def moments(found):
    assert found.dated
    return [EPOCH + dt.timedelta(microseconds=each) for each in found.values]


def midnight(day):
    return dt.datetime.combine(day, dt.time())


def from_parts(**parts):
    return moments(
        times.from_parts({name: np.array([part], float) for name, part in parts.items()})
    )


@given(days)
def test_a_date_from_its_parts(day):
    assert from_parts(year=day.year, month=day.month, day=day.day) == [midnight(day)]
    assert from_parts(year=day.year, day=day.timetuple().tm_yday) == [midnight(day)]
    year, week, weekday = day.isocalendar()
    assert from_parts(year=year, week=week) == [midnight(day - dt.timedelta(weekday - 1))]
    for quarter, month in enumerate((1, 4, 7, 10), 1):
        assert from_parts(year=day.year, quarter=quarter) == [dt.datetime(day.year, month, 1)]
        for text in (f"{day.year}Q{quarter}", f"Q{quarter} {day:%y}", f"{quarter}Q{day.year}"):
            assert moments(times.from_texts([text])) == [dt.datetime(day.year, month, 1)]


@pytest.mark.parametrize(
    "form",
    [
        "%Y-%m-%d",
        "%Y%m%d",
        "%d.%m.%Y",
        "%m/%d/%y",
        "%d %b %Y",
        "%B %d, %y",
        "%G-W%V-%u",
        "%Y%m%d%H",
    ],
)
@given(day=days)
def test_a_date_from_its_text(form, day):
    run = [midnight(day) + dt.timedelta(k) for k in range(0, 60, 4)]
    assert moments(times.from_texts([each.strftime(form) for each in run])) == run


@pytest.mark.parametrize("unit", [1, 10**3, 10**6, 10**9])
@given(day=days)
def test_a_date_from_an_epoch(unit, day):
    count = (midnight(day) - EPOCH).total_seconds() * unit
    assert moments(times.from_numbers(np.array([count]), False)) == [midnight(day)]


@pytest.mark.parametrize(("minutes", "decimals"), [(60, 3), (15, 4), (1, 5), (1, 9)])
@given(day=days)
def test_a_spreadsheet_s_rounded_serial_is_a_round_time(minutes, decimals, day):
    run = [midnight(day) + dt.timedelta(minutes=k * minutes) for k in range(9)]
    serials = np.array([(each - dt.datetime(1899, 12, 30)) / dt.timedelta(1) for each in run])
    assert moments(times.from_numbers(serials.round(decimals), True)) == run
    assert not times.from_numbers(serials.round(decimals), False).dated


@pytest.mark.parametrize(
    ("zone", "hours"),
    [(" UTC+1", 1), (" GMT-03:30", -3.5), (" +0545 NPT", 5.75), (" EST", -5), (" ACST", 9.5)],
)
def test_a_time_zone(zone, hours):
    found = times.from_texts([f"2024-01-02 10:00{zone}"])
    assert moments(found) == [dt.datetime(2024, 1, 2, 10) - dt.timedelta(hours=hours)]
    assert found.assumed is None


@pytest.mark.parametrize(
    ("short", "whole"),
    [
        ([67, 68, 69, 70], [1967, 1968, 1969, 1970]),
        ([60, 65, 75], [1960, 1965, 1975]),
        ([98, 99, 0, 1], [1998, 1999, 2000, 2001]),
        ([70, 20], [1970, 2020]),
        ([50, 60], [2050, 2060]),
    ],
)
def test_years_of_two_digits(short, whole):
    found = moments(times.from_texts([f"15.03.{year:02}" for year in short]))
    assert found == [dt.datetime(year, 3, 15) for year in whole]


def test_the_hour_24_is_the_next_midnight():
    found = times.time_of_day(["23:30", "24:00", "24:00:00"]) / 3600e6
    assert found.tolist() == [23.5, 24, 24]


@given(codes, st.sampled_from([1, 1000, -1, 0.5]))
def test_ranks(values, unit):
    values = values * unit
    assert keys.ranks(values).tolist() == [sorted(set(values)).index(each) for each in values]


@given(codes, codes)
def test_pairs_repeats_and_places(first, second):
    known = first.tolist()
    assert keys.repeats_before(first).tolist() == [known[:k].count(c) for k, c in enumerate(known)]
    assert keys.places_in(first, second).tolist() == [
        known.index(each) if each in known else -1 for each in second
    ]
    pairs = list(zip(first, second, strict=False))
    found = keys.combined(first[: len(pairs)], second[: len(pairs)])
    assert found.tolist() == [sorted(set(pairs)).index(pair) for pair in pairs]


@given(st.lists(st.lists(st.sampled_from(["1.5", "-2", "", "x", "1e3"]), min_size=1), min_size=1))
def test_a_column_in_pieces_is_its_cells(blocks):
    column = TextColumn()
    for block in blocks:
        column.extend(block)
    cells = [cell for block in blocks for cell in block]
    assert [column[row] for row in range(len(column))] == cells
    assert column.mapped(len, int).tolist() == list(map(len, cells))
    numbers = [np.nan if cell in ("", "x") else float(cell) for cell in cells]
    np.testing.assert_array_equal(column.numbers("."), numbers)

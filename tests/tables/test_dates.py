"""Zones, short years and spreadsheets' times, against the standard library's calendar."""

import datetime
import io
import itertools
import zipfile
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import onlineumd as ou
from onlineumd.tables.times import from_texts, wall_clock


def moments(times):
    return times.values.astype("datetime64[us]").tolist()


def read(text, **reading):
    Path("t.csv").write_text(text.replace(" / ", "\n"))
    return ou.read_table("t.csv", **reading)


ZONES = {
    "UTC+01:00": 60,
    "GMT+1": 60,
    "UTC-5": -300,
    "UTC +5:30": 330,
    "GMT-0330": -210,
    "GMT+0100 (Central European Time)": 60,
    "+0100 CET": 60,
    "+02:00": 120,
    "-0800": -480,
    "UTC": 0,
    "Z": 0,
    "IST": 330,
    "AEDT": 660,
    "ACST": 570,
    "EST": -300,
    "XYZT": 0,
}
FORMS = [
    "%Y-%m-%d %H:%M {}",
    "%d.%m.%Y %H:%M:%S {}",
    "%d %b %y %I:%M %p {}",
    "%a %b %d %H:%M:%S {} %Y",
]


@pytest.mark.parametrize("form", FORMS)
def test_zones(form):
    local = [datetime.datetime(2024, 3, 14, hour, 30) for hour in (0, 10, 23)]
    for zone, minutes in ZONES.items():
        texts = [moment.strftime(form.format(zone)) for moment in local]
        times = from_texts(texts)
        assert moments(times) == [each - datetime.timedelta(minutes=minutes) for each in local], (
            zone
        )
        assert moments(wall_clock(texts)) == local, zone
        assert (zone in (times.assumed or "")) == (zone in ("IST", "XYZT"))


def test_a_zone_may_change_within_a_column_and_tables_join_across_zones(cli):
    times = from_texts(["2024-04-07 02:00 AEDT", "2024-04-07 02:00 AEST", "2024-04-06T17:00:00Z"])
    assert np.diff(times.values).tolist() == [3600e6] * 2
    Path("f.csv").write_text(
        "time,a\n2024-03-04 10:00 UTC+01:00,10\n2024-03-04 11:00 UTC+01:00,20\n"
    )
    Path("y.csv").write_text("time,y\n2024-03-04T10:00Z,20\n2024-03-04T09:00Z,10\n")
    assert cli("forecast", "f.csv", "y.csv", "--json").json["benchmarks"][0]["rmse"] == 0


@given(
    last=st.integers(1969, 2068),
    span=st.integers(1, 90),
    form=st.sampled_from(["%d-%b-%y", "%m/%d/%y", "%b %d, %y", "%d%b%y", "%d %B %y 00:00:00.0000"]),
)
def test_two_digit_years_are_read_alike_in_every_form(last, span, form):
    days = [datetime.datetime(year, 1, 13) for year in range(last - span, last + 1)]
    assert moments(from_texts([day.strftime(form) for day in days])) == days


def test_so_are_months_quarters_and_a_column_of_years():
    days = [datetime.datetime(year, 1, 1) for year in (1967, 1968, 1969)]
    for form in ("%b-%y", "Q1 %y"):
        assert moments(from_texts([day.strftime(form) for day in days])) == days
    assert moments(read("year,month,a / 67,1,.1 / 68,1,.2 / 69,1,.3")._times) == days
    assert read("Date,A / 02-Jan-76,121 / 02-Jan-75,110 / 02-Jan-74,100").values[0, 0] == 100


@pytest.mark.parametrize(
    ("index", "is_reversed"),
    [
        (pd.RangeIndex(2024, 2021, -1), True),
        ([2024, 2023, 2022], True),
        ([2020.0, 2010.0, 1995.0], True),
        ([202401, 202312, 202311], True),
        ([2022, 2023, 2024], False),
        (pd.RangeIndex(2, -1, -1), False),
    ],
)
def test_an_unnamed_index_of_falling_years(caplog, index, is_reversed):
    frame = pd.DataFrame({"a": [0.3, 0.2, 0.1]}, index)
    assert ou.read_table(frame).values[0, 0] == (0.1 if is_reversed else 0.3)
    assert ("newest first" in caplog.text) == is_reversed
    assert ou.read_table(frame, order="file").values[0, 0] == 0.3


def workbook(rows):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    book.save("t.xlsx")
    return book


def test_a_workbook_s_drifting_hours_join(cli):
    hours = pd.date_range("2024-03-04 21:00", periods=6, freq="h")
    drifting = hours - pd.to_timedelta([0, 0, 1, 1, 2, 15], "ms")
    workbook([["time", "a"], *zip(drifting.to_pydatetime(), range(6), strict=True)])
    assert ou.read_table("t.xlsx").labels[2:4] == ["2024-03-04 23:00:00", "2024-03-05"]
    pd.DataFrame({"time": hours, "y": range(6)})[::-1].to_csv("y.csv", index=False)
    pd.DataFrame({"time": drifting, "a": range(6)}).to_csv("t.csv", index=False)
    for file in ("t.xlsx", "t.csv"):
        assert cli("forecast", file, "y.csv", "--json").json["benchmarks"][0]["rmse"] == 0


@pytest.mark.parametrize(
    "texts",
    [
        ["2024-03-04 23:59:59.999", "2024-03-05 23:59:59.999"],
        ["2024-03-04 10:00:00.100", "2024-03-04 10:00:00.200"],
        ["2024-03-04 10:00:00.100", "2024-03-04 10:01:07.200"],
    ],
)
def test_times_that_are_meant_stay(texts):
    assert moments(from_texts(texts)) == list(map(datetime.datetime.fromisoformat, texts))


@pytest.mark.parametrize(
    ("name", "serials", "hours"),
    [
        ("Date", [45355, 45356], [0, 24]),
        ("ds", [45355, 45356], [0, 24]),
        ("Periodo", [45359, 45362, 45363, 45364], [96, 168, 192, 216]),
        ("Periodo", [45355, 45386, 45416, 45447], [0, 744, 1464, 2208]),
        ("time", ["45355.04167", "45355.08333"], [1, 2]),
        ("Stempel", ["45355.042", "45355.083", "45355.125", "45355.167"], [1, 2, 3, 4]),
        ("time", ["45355.0104", "45355.0208"], [0.25, 0.5]),
        ("Datum", ["45355,25", "45355,5"], [6, 12]),
        ("step", [45355, 45356, 45357, 45358], None),
        ("BTC", [45355, 45612, 45801, 46950], None),
        ("BTC", ["45355.10", "45355.45", "45357.20", "45358.00"], None),
    ],
)
def test_serial_dates_in_a_text_file(caplog, name, serials, hours):
    table = read(
        " / ".join([f"{name};a;b", *(f"{each};1;{k}" for k, each in enumerate(serials[::-1]))]),
        decimal=".",
    )
    if hours is None:
        assert table._dates() is None
        return
    start = datetime.datetime(2024, 3, 4)
    assert moments(table._times) == [start + datetime.timedelta(hours=each) for each in hours]
    assert table.names == ["a", "b"]
    assert ("a spreadsheet's date, 2024-0" in caplog.text) == (name not in ("Date", "Datum"))


def test_a_workbook_in_strict_ooxml():
    book = openpyxl.Workbook(iso_dates=True)
    for row in (["day", "a"], [datetime.date(2024, 1, 2), 1.5], [datetime.date(2024, 1, 1), 2]):
        book.active.append(row)
    book.save(usual := io.BytesIO())
    with zipfile.ZipFile(usual) as source, zipfile.ZipFile("strict.xlsx", "w") as strict:
        for name in source.namelist():
            content = source.read(name)
            for part in (b"spreadsheetml", b"officeDocument", b"drawingml"):
                old = b"http://schemas.openxmlformats.org/%s/2006/" % part
                content = content.replace(old, b"http://purl.oclc.org/ooxml/%s/" % part)
            strict.writestr(name, content)
    table = ou.read_table("strict.xlsx")
    assert (table.values.tolist(), table.labels[0]) == ([[2], [1.5]], "2024-01-01")


PLACES = """Pacific/Honolulu Pacific/Auckland Africa/Lagos Africa/Johannesburg Africa/Nairobi
America/Anchorage America/Los_Angeles America/Denver America/Chicago America/New_York
Europe/London Europe/Lisbon Europe/Paris Europe/Athens Europe/Moscow Asia/Kolkata Asia/Hong_Kong
Asia/Tokyo Asia/Seoul Australia/Perth Australia/Adelaide Australia/Sydney"""


def test_the_names_of_zones_are_those_of_the_tz_database():
    for place, month in itertools.product(PLACES.split(), (1, 7)):
        local = [pd.Timestamp(2024, month, 15, hour, tz=place) for hour in (12, 13)]
        named = from_texts([f"{time:%Y-%m-%d %H:%M %Z}" for time in local])
        assert moments(named) == [time.tz_convert(None) for time in local], place

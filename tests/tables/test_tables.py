import csv
import datetime
import gzip
import io
import zipfile
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
from helpers.table_files import read
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from numpy.testing import assert_array_equal
from scipy.io import savemat

import onlineumd as ou
from onlineumd.tables.formats import bulk, containers, grid, text

VALUES = [[1234.5, 0.25], [-2.5, 3.0], [0.125, 7.5], [4.0, 1e-3]]
BODY = "1234.5,0.25\n-2.5,3\n0.125,7.5\n4,1e-3\n"
CLEAN = "café,b\n" + BODY
NAMES = ["café", "b"]


def with_first_column(name, cells):
    return "".join(
        f"{cell},{line}\n" for cell, line in zip([name, *cells], CLEAN.splitlines(), strict=True)
    )


def zipped(**members):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return buffer.getvalue()


EUROPEAN = CLEAN.replace(",", ";").replace(".", ",")
FORMS = {
    "clean": (CLEAN, ""),
    **{code: (CLEAN.encode(code), "") for code in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32")},
    "windows-1252": (CLEAN.encode("cp1252"), "Windows-1252"),
    "crlf": (CLEAN.replace("\n", "\r\n"), ""),
    "cr": (CLEAN.replace("\n", "\r"), ""),
    "tabs": (CLEAN.replace(",", "\t"), ""),
    "spaces": (CLEAN.replace(",", "   ").replace("\n", " \n "), ""),
    "spaces with decimal commas": (EUROPEAN.replace(";", " "), ""),
    "padded": (CLEAN.replace(",", " , "), ""),
    "semicolons": (EUROPEAN, ""),
    "declared separator": ("sep=;\n" + EUROPEAN, ""),
    "thousands points": (EUROPEAN.replace("1234", "1.234"), ""),
    "thousands spaces": (EUROPEAN.replace("1234", "1\u202f234"), ""),
    "thousands commas": (CLEAN.replace("1234.5", '"1,234.5"'), ""),
    "quoted": ("".join('"' + line.replace(",", '","') + '"\n' for line in CLEAN.splitlines()), ""),
    "title": ("Losses, as of 2024\n\n" + CLEAN, "title"),
    "padded title": ("Report;;\n;;\n" + EUROPEAN, "title"),
    "numpy header": ("# " + CLEAN, ""),
    "empty rows": (CLEAN.replace("3\n", "3\n\n,\n") + "\n\n", "2 empty"),
    "trailing separators": (CLEAN.replace("\n", ",\n"), ""),
    "dates": (with_first_column("Date", [f"0{d}/02/2024" for d in range(1, 5)]), "index"),
    "compact dates": (with_first_column("when", [20240131, 20240201, 20240205, 20240206]), "index"),
    "counter": (with_first_column("Round", range(1, 5)), "index"),
    "oddly named counter": (with_first_column("k", range(4)), "index"),
    "pandas index": (with_first_column("", range(4)), "index"),
    "row names": (with_first_column("", "wxyz")[1:], "index"),
    "gzip": (gzip.compress(CLEAN.encode()), ""),
    "zip": (zipped(**{"a.csv": CLEAN, "__MACOSX/._a.csv": "junk"}), ""),
}


@pytest.mark.parametrize("form", FORMS)
def test_a_file_as_people_save_it(form, caplog):
    content, remark = FORMS[form]
    table = read(content)
    assert (table.values.tolist(), table.names) == (VALUES, NAMES)
    assert remark in caplog.text if remark else not caplog.text


@pytest.mark.parametrize(
    "form",
    ["clean", "utf-16", "crlf", "semicolons", "quoted", "title", "dates", "trailing separators"],
)
def test_a_large_regular_file_is_not_read_cell_by_cell(form, monkeypatch):
    content = FORMS[form][0]
    Path("t.csv").write_bytes(content.encode() if isinstance(content, str) else content)
    monkeypatch.setattr(text, "_LARGE", 0)
    monkeypatch.setattr(bulk, "_PIECE", 12)
    monkeypatch.delattr(grid.Grid, "read")
    assert ou.read_table("t.csv").values.tolist() == VALUES


@pytest.mark.parametrize(
    ("content", "values", "names"),
    [
        (BODY, VALUES, None),
        ("My losses\n" + BODY, VALUES, None),
        ("0,1\n1,0\n", [[0, 1], [1, 0]], None),
        ("0,1\n0,1\n0.25,0.5\n", [[0, 1], [0, 1], [0.25, 0.5]], None),
        ("1,0.5\n2,0.7\n3,0.1\n4,0.2\n", [[0.5], [0.7], [0.1], [0.2]], None),
        ("5", [[5]], None),
        ("load\n65564,28\n62936,5\n", [[65564.28], [62936.5]], ["load"]),
        ("French load\n65 564,28\n62 936,5\n", [[65564.28], [62936.5]], ["French load"]),
        ("0,1,2\n" + "0.5,0.1,0.2\n" * 5, [[0.5, 0.1, 0.2]] * 5, ["0", "1", "2"]),
        ("date,7203,6758\n2024-01-02,1.5,2\n", [[1.5, 2]], ["7203", "6758"]),
        ('"a, b",c\n1,2\n', [[1, 2]], ["a, b", "c"]),
    ],
)
def test_headers_and_single_columns(content, values, names):
    table = read(content)
    assert (table.values.tolist(), table.names) == (values, names)


@given(
    values=arrays(
        float, st.tuples(st.integers(1, 3), st.integers(2, 4)), elements=st.floats(-1e300, 1e300)
    ),
    delimiter=st.sampled_from(",;\t "),
    comma=st.booleans(),
)
def test_every_number_comes_back_exactly(values, delimiter, comma):
    file = io.StringIO()
    rows = [
        [f"{value:.17e}".replace(".", "," if comma else ".") for value in row] for row in values
    ]
    csv.writer(file, delimiter=delimiter).writerows(rows)
    assert_array_equal(read(file.getvalue()).values, values)


@given(st.text('01.,;"\n\r\t e-x#', max_size=40) | st.binary(max_size=40))
def test_nonsense_gives_numbers_or_one_clear_error(content):
    try:
        values = read(content).values
    except ou.InputError as error:
        values = np.array([[0.0 if "table.csv" in str(error) else np.nan]])
    assert values.size
    assert np.isfinite(values).all()


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "is empty"),
        ("a,b\n", "no rows of numbers"),
        ("a,b\n1,2\n3,\n", r"line 3, column 2 \(b\): the value is missing$"),
        ("a,b\n\n1,2\nNA,4\n", "line 4, column 1.*missing"),
        ("nan,nan\n1,2\n", "line 1, column 1.*missing"),
        ("day,a,b\nMon,NA,NA\nTue,1,2\n", "line 2, column 2.*missing"),
        ("day,a,b\n2024-01-01,,\n2024-01-02,1,2\n", "line 2, column 2.*missing"),
        ("1,2\n3,inf\n", "line 2, column 2.*not finite"),
        ("1,2\n3,1e999\n", "line 2, column 2.*not finite"),
        ("1,2\n3,4\n5,6,7\n", "line 3, column 3.*3 cells"),
        ("a,b,c\n1,2\n3,4\n", "line 2, column 3"),
        ("a,b\n1,2\n3,oops\n", "line 3, column 2.*'oops' is not a number"),
        ("0.5,oops\n1,2\n3,4\n", "line 1, column 2"),
        ("a,b\noops,2\n3,4\n", "line 2, column 1"),
        ("a,b\n1,1_0\n2,3\n", "line 2, column 2"),
        ("a,b\n1,5%\n2,7\n", "line 2, column 2.*percentage"),
        ("a,b\n1,$5\n2,€7\n", "line 3, column 2.*mixes"),
        ("a,b\n1,5°\n2,7°\n", "line 2, column 2.*not a number"),
        ("a;b\n1,234;2,345\n", "line 2, column 1.*decimal"),
        ("a;b\n0,5;1\n2;0.5\n", "line 3, column 2.*decimal mark"),
        ("1,05\n2,37\n", "line 1.*one number or two"),
        ("0,1\n" + "0.5,0.1\n" * 5, "header or the first round"),
        ("day,a\nMon,1\nTue,2\nTotal,3\n", "line 4.*summary"),
        ("1,2\n" * 5000 + "x,2\n", "line 5001, column 1"),
        (gzip.compress(CLEAN.encode())[:-9], "damaged"),
        (zipped(a=CLEAN, b=CLEAN), "member="),
        (b"\x80\x04\x95 and so on", "pickle"),
    ],
    # Archives hold the time, and every test process must come to the same names.
    ids=lambda value: repr(value)[:30] if isinstance(value, str) else "bytes",
)
def test_faults_are_placed(content, message):
    with pytest.raises(ou.InputError, match=rf"table\.csv.*{message}"):
        read(content)


def test_options_override_the_guesses():
    assert read("a;b\n1,234;2\n", decimal=",").values.tolist() == [[1.234, 2]]
    assert read("a;b\n1,234;2\n", decimal=".").values.tolist() == [[1234, 2]]
    assert read("1,2\n3,4\n", header=True).names == ["1", "2"]
    assert read(FORMS["counter"][0], index=False).values.shape == (4, 3)
    assert read("a,B,c\n1,2,\n", columns=["b", 0]).names == ["B", "a"]
    assert read("1,2,3\n", columns="1:").values.tolist() == [[2, 3]]
    assert read(zipped(**{"x/a.csv": CLEAN, "b.csv": "1"}), member="A.csv").names == NAMES
    with pytest.raises(ou.InputError, match="Did you mean 'café'"):
        read(CLEAN, columns=["cafe"])


def test_binary_formats_and_frames():
    days = [datetime.datetime(2024, 1, day) for day in range(1, 5)]
    book = openpyxl.Workbook()
    book.active.append(["Notes only"])
    sheet = book.create_sheet("data")
    for row in [
        ["A title"],
        [],
        ["day", *NAMES],
        *([day, *row] for day, row in zip(days, VALUES, strict=True)),
    ]:
        sheet.append(row)
    book.save("t.xlsx")
    frame = pd.DataFrame(VALUES, pd.DatetimeIndex(days, name="day"), NAMES)
    for source in ("t.xlsx", frame, frame.reset_index()):
        table = ou.read_table(source)
        assert (table.values.tolist(), table.names, table.label_name) == (VALUES, NAMES, "day")
        assert table.labels[0] == "2024-01-01"
    np.save("t.npy", np.asfortranarray(VALUES))
    savemat("t.mat", {"x": VALUES, "note": "text", "n": 3})
    for source in ("t.npy", "t.mat", VALUES):
        assert ou.read_table(source).values.tolist() == VALUES
    np.save("objects.npy", np.array([{}]), allow_pickle=True)
    with pytest.raises(ou.InputError, match="pickle"):
        ou.read_table("objects.npy")
    with pytest.raises(ou.InputError, match=r"row 2, column 2 \(b\)"):
        ou.read_table(pd.DataFrame({"a": [0.5, 1], "b": ["2", "x"]}))


@pytest.mark.parametrize("pack", [bytes, gzip.compress, lambda content: zipped(a=content)])
def test_the_size_limit_counts_after_decompression(pack, monkeypatch):
    monkeypatch.setattr(containers, "SIZE_LIMIT", 10_000)
    assert len(read(pack(b"1,2\n" * 2500)).values) == 2500
    with pytest.raises(ou.InputError, match="limit"):
        read(pack(b"1,2\n" * 2501))

"""The forms that users' tables take: cells, headers, workbooks, frames and precisions."""

import io
import json
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest
from helpers.table_files import RISING, lines, read

import onlineumd as ou


@pytest.mark.parametrize(
    ("content", "values", "names"),
    [
        ("date,A,B / 2024-03-05,10%,0 / 2024-03-06,-0.7 %,0%", [[0.1, 0], [-0.007, 0]], "AB"),
        ('a,b / "($1,200.50)",-$3 / $2,(4.5)', [[-1200.5, -3], [2, -4.5]], "ab"),
        ("a,b / True,FALSE / false,True", [[1, 0], [0, 1]], "ab"),
        ("a,true / 1.5,2 / 3,4", [[1.5, 2], [3, 4]], ["a", "true"]),
        ("5%,95% / 1.5,2 / 3,4", [[1.5, 2], [3, 4]], ["5%", "95%"]),
        ("model,1,2 / mon,0.2,0.3 / tue,0.4,0.1", [[0.2, 0.3], [0.4, 0.1]], "12"),
        (
            "MO,DAY,id7 / 45.5,60,1 / 46.5,61.5,2",
            [[45.5, 60, 1], [46.5, 61.5, 2]],
            ["MO", "DAY", "id7"],
        ),
        ("a,b,note / " + "1,2, / " * 70 + "1,2,checked", [[1, 2]] * 71, "ab"),
    ],
)
def test_cells_and_headers(content, values, names):
    table = read(lines(content))
    assert (table.values.tolist(), table.names) == (values, list(names))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("date,a,b / 2024-01-01,closed,shut / 2024-01-02,0.1,0.2", "line 2, column 2"),
        ("day,a,b / first,closed,closed / second,0.1,0.2", "line 2, column 2"),
        ("a,b / closed,closed / 0.1,0.2", "line 2, column 1"),
        ("2019,2020,2021 / 0.1,0.2,0.3 / 0.4,0.5,0.6", "header=true"),
        ("a,b,c / 1,2,3 / 4,5", "line 3, column 3.*2 cells, not 3"),
    ],
)
def test_refusals_name_the_cause(content, message):
    with pytest.raises(ou.InputError, match=message):
        read(lines(content))


@pytest.mark.parametrize("delimiter", [",", " ", ";"])
def test_ten_thousand_columns(delimiter):
    values = np.random.default_rng(0).random((3, 10_000))
    np.savetxt("wide.txt", values, delimiter=delimiter)
    assert np.array_equal(ou.read_table("wide.txt").values, values)


def workbook(rows, change=lambda sheet: None):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    change(book.active)
    book.save("t.xlsx")
    return "t.xlsx"


def test_workbooks(caplog):
    rows = [["a", "b"], ["0,5", 1.234], [2.125, 3.375]]
    assert ou.read_table(workbook(rows)).values.tolist() == [[0.5, 1.234], [2.125, 3.375]]
    with pytest.raises(ou.InputError, match="cell A4: the formula has no saved value"):
        ou.read_table(workbook([*rows, ["=A3*2", "=B3*2"]]))

    def hide(sheet):
        sheet.row_dimensions[3].hidden = sheet.column_dimensions["B"].hidden = True

    assert len(ou.read_table(workbook(rows, hide)).values) == 2
    assert "hidden rows too: 3" in caplog.text
    assert "hidden columns too: B" in caplog.text
    with zipfile.ZipFile(workbook([[1]])) as near, zipfile.ZipFile("far.xlsx", "w") as far:
        for name in near.namelist():
            far.writestr(name, near.read(name).replace(b'<row r="1"', b'<row r="2000000000"'))
    with pytest.raises(ou.InputError, match="row 2,000,000,000"):
        ou.read_table("far.xlsx")


def test_any_data_frame():
    polars, dask = pytest.importorskip("polars"), pytest.importorskip("dask")
    text = "date,A,B\n2024-03-06,121,50\n2024-03-05,110,50\n2024-03-04,100,50\n"
    eager = polars.read_csv(text.encode(), try_parse_dates=True)
    frame = pd.read_csv(io.StringIO(text))
    long = frame.melt("date").set_index(["date", "variable"])
    sources = [eager, eager.lazy(), frame.convert_dtypes(), frame.to_dict("list"), long]
    sources += [long.unstack(), frame.to_records(index=False)]
    for source in sources:
        table = ou.read_table(source)
        assert (table.values.tolist(), table.names) == (RISING, ["A", "B"]), dask and type(source)
    with pytest.raises(ou.InputError, match=r"row 2, column 1.*missing"):
        ou.read_table(polars.DataFrame({"a": [5, None]}))


def test_masked_values_are_missing_and_npz_members_need_no_ending():
    masked = np.ma.array([[1.0, 2], [3, 4]], mask=[[0, 0], [1, 0]])
    for source in (masked, list(masked)):
        with pytest.raises(ou.InputError, match=r"row 2, column 1.*missing"):
            ou.read_table(source)
    with pytest.raises(ou.InputError, match="nan"):
        ou.Live("hedge", ou.Simplex(2)).update(masked[1])
    np.savez("t.npz", X=RISING, y=[1, 2, 3])
    assert ou.read_table("t.npz", member="X").values.tolist() == RISING


def test_single_precision_is_accepted_to_its_own_precision():
    weights = np.float32([0.1, 0.2, 0.7, 1e-12])
    first = ou.Live(ou.Hedge(start=weights), ou.Simplex(4)).act().point
    np.testing.assert_allclose(first, weights, rtol=1e-6)
    with pytest.raises(ou.InputError, match="point of the domain"):
        ou.Live(ou.Hedge(start=weights + np.float32(1e-4)), ou.Simplex(4))
    samples = np.random.default_rng(0).normal(size=(5, 12))
    covariance = np.cov(samples.T).astype(np.float32)
    assert np.linalg.eigvalsh(covariance.astype(float))[0] < -1e-8
    assert ou.solve(ou.problems.Quadratic(covariance), "simplex").fun < 0.1


def test_messages_quote_little():
    for content in ('"' + "a,b\n" * 9999 + '",c\n1,x\n2,3\n', "a,b\n1,2\n3," + "x" * 99_999):
        with pytest.raises(ou.InputError) as caught:
            read(content)
        assert len(json.dumps(str(caught.value))) < 200
        assert "\n" not in str(caught.value)

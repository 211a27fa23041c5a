"""Windows paths inside a call."""

from pathlib import Path

import pytest

import onlineumd as ou
from onlineumd._support.calls import build


def given(text):
    """What a constructor gets for this text."""
    return build("thing", f"keep({text})", dict, {"keep": lambda value: value})


@pytest.mark.parametrize(
    ("text", "value"),
    [
        (r'"C:\data\new.csv"', r"C:\data\new.csv"),
        (r"r'C:\Users\x.csv'", r"C:\Users\x.csv"),
        (r'"\\server\share\"', "\\\\server\\share\\"),
        (r"[code\mine.py:Mine, hedge]", [r"code\mine.py:Mine", "hedge"]),
        (r"value=C:\new\mine.py:Mine(1)", r"C:\new\mine.py:Mine(1)"),
        (r'..\mine.py:Mine("a\b.csv")', r'..\mine.py:Mine("a\b.csv")'),
        (r'inner(path="a\b.csv")', r"inner(path='a\b.csv')"),
    ],
)
def test_a_backslash_escapes_nothing(text, value):
    assert given(text) == value


def test_a_member_from_such_a_path_runs():
    Path("new").mkdir()
    Path(r"new\mine.py").write_text("import onlineumd as ou\nclass Mine(ou.Hedge): pass")
    result = ou.simulate("ftl_trap", [r"combine([new\mine.py:Mine])", "hedge"], horizon=9)
    assert result[0].regret == pytest.approx(result[1].regret)

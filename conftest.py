"""What the tests and the examples in docstrings have in common."""

import sys

import pytest

collect_ignore_glob = ["*/conftest.py"]  # They have no examples, and share one module name.


@pytest.fixture(autouse=True)
def _scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(autouse=True)
def _no_figures_left_open():
    yield
    if pyplot := sys.modules.get("matplotlib.pyplot"):
        pyplot.close("all")


@pytest.fixture(autouse=True, scope="session")
def _examples_are_a_user_s_code(doctest_namespace):
    """Or a class in a docstring would pass for one of the package's own."""
    doctest_namespace["__name__"] = "example"

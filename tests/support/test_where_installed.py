"""A library is not the user's code, in whatever folder it lies."""

import importlib
import sys
import types
from pathlib import Path

import numpy as np
import pytest

import onlineumd as ou
from onlineumd._support.fingerprint import user_modules
from onlineumd._support.installed import is_users

AGENT = """
import numpy as np
import onlineumd as ou
from bundled.parts import evenly

class Even(ou.Agent):
    jit = True
    def act(self, t):
        return evenly(2)
    def update(self, t, loss):
        pass
"""


@pytest.fixture
def bundle(monkeypatch, tmp_path):
    """What `pip install --target .` leaves, with the user's own files beside it."""
    files = {
        "bundled/__init__.py": AGENT,
        "bundled/parts.py": "import numpy as np\ndef evenly(n): return np.ones(n) / n",
        "single.py": "",
        "bundled-1.0.dist-info/RECORD": "bundled/__init__.py,,\nbundled/parts.py,,\nsingle.py,,",
        "handler.py": "import bundled\ndef make(): return bundled.Even()",
        "handler.egg-info/SOURCES.txt": "handler.py",
    }
    for name, text in files.items():
        Path(name).parent.mkdir(exist_ok=True)
        Path(name).write_text(text)
    monkeypatch.syspath_prepend(tmp_path)
    importlib.import_module("single")
    yield importlib.import_module("handler")
    for name in "bundled", "bundled.parts", "single", "handler":
        del sys.modules[name]


def test_the_installers_record_tells_them_apart(bundle):
    assert not any(map(is_users, ["bundled", "bundled.parts", "single"]))
    assert user_modules(bundle.make) == {"handler"}


def test_numpy_needs_no_record(monkeypatch):
    monkeypatch.setattr(np, "__file__", "/anywhere/numpy/__init__.py")
    assert not is_users("numpy")


def test_an_installed_class_compiles_with_its_helpers(bundle):
    assert ou.simulate([[1, 0], [1, 0]], bundle.make())[0].regret[0, -1] == 1


def test_another_environments_packages_are_installed_but_a_script_among_them_is_not(monkeypatch):
    for name in "borrowed", "__main__":
        module = types.ModuleType(name)
        module.__file__ = f"/elsewhere/site-packages/{name}.py"
        monkeypatch.setitem(sys.modules, name, module)
    assert (is_users("borrowed"), is_users("__main__"), is_users(None)) == (False, True, True)

"""No damage to a stored file gives anything but a result or an InputError."""

import contextlib
import json
import shutil
from pathlib import Path

import numpy as np
import pytest
import released
from helpers.long_tables import long_table
from hypothesis import given
from hypothesis import strategies as st

import onlineumd as ou
from onlineumd.apps.common.state import encode, pack


def places(node):
    for key in node if isinstance(node, dict) else range(len(node)):
        yield node, key
        if isinstance(node[key], dict | list):
            yield from places(node[key])


@pytest.mark.parametrize(
    "name",
    [
        "agents/thompson.json",
        "run/experiment.json",
        "sweep/experiment.json",
        "solve/solutions.json",
    ],
)
@given(at=st.integers(0, 10**4), value=st.sampled_from([None, -1, "x", [], {}, [[1]], 1e300, 0]))
def test_any_damage_gives_a_result_or_an_input_error(name, at, value):
    shutil.copytree(released.SAMPLES / Path(name).parent, Path(name).parent, dirs_exist_ok=True)
    document = json.loads(Path(name).read_text())
    found = list(places(document))
    node, key = found[at % len(found)]
    node[key] = value
    Path(name).write_text(json.dumps(document))
    with contextlib.suppress(ou.InputError):
        loaded = ou.Live.load(name) if "agents" in name else ou.load(name)
        assert all(each.summary() for each in (loaded if isinstance(loaded, list) else [loaded]))


@pytest.mark.parametrize("labels", [-1, "x", [[1]]])
def test_labels_that_are_no_list_of_texts(labels):
    shutil.copytree(released.SAMPLES / "run", "run")
    document = json.loads(Path("run/experiment.json").read_text())
    document["cells"][0]["task"]["labels"] = labels
    Path("run/experiment.json").write_text(json.dumps(document))
    with pytest.raises(ou.InputError, match="damaged"):
        ou.load("run")


@pytest.mark.parametrize(
    ("place", "value", "cause"),
    [
        (["series", "codes"], pack(np.array([0, 0, 1, 2])), "a row has no series"),
        (["series", "codes"], pack(np.array([0, 0, 1])), "a row has no series"),
        (["times"], pack(np.zeros(3)), "differ in length"),
        (["held"], pack(np.zeros(3)), "differ in length"),
        (["confidences"], pack(np.ones((4, 2))), "differ in length"),
        (["forecasts"], pack(np.where(np.eye(4, 3), np.inf, 1)), "an infinite forecast"),
        (["settings", "agents"], [], "it has no agent"),
    ],
)
def test_an_edited_state_of_a_forecaster_is_refused_with_its_cause(place, value, cause):
    forecaster = ou.Forecaster()
    forecaster.predict(long_table(series=2, days=2).drop(columns="y"))
    forecaster.save("state.json")
    document = json.loads(Path("state.json").read_text())
    del document["checksum"]
    *outer, key = place
    (document[outer[0]] if outer else document)[key] = value
    Path("state.json").write_text(json.dumps(document))
    with pytest.raises(ou.InputError, match=cause):
        ou.Forecaster.load("state.json")


def test_only_the_run_s_own_generator_is_saved_by_name():
    own, other = np.random.default_rng(0), np.random.default_rng(0)
    assert encode(own, own) == {"is": "rng"}
    with pytest.raises(ou.InputError, match="cannot hold a Generator"):
        encode(other, own)

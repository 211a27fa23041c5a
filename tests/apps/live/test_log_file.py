"""The log file of an agent with no store, and what is learnt from logs."""

import csv
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

import onlineumd as ou
from onlineumd.apps.live.logs.reader import LogColumns, read_log


def serve(live, rounds, context=None, measure="reward"):
    rng, told = np.random.default_rng(live.summary()["rounds"]), []
    for _ in range(rounds):
        action, value = live.act(context), round(rng.random(), 3)
        live.update(action=action, **{measure: value})
        told.append((str(action.arm), value))
    return told


def read(path):
    log = read_log(path, LogColumns())
    return [(log.names[log.arms[row]], log.outcomes[row]) for row in log.answered]


@pytest.mark.parametrize("old", [False, True], ids=["new", "old"])
@pytest.mark.parametrize("measure", ["reward", "loss"])
def test_a_row_cut_at_any_byte_is_skipped_or_whole(old, measure, caplog):
    if old:  # As the first logs were: the loss is the last cell.
        Path("log.csv").write_text(
            "format,event,id,time,arm,propensity,estimated,available,reward,loss\n"
        )
    live = ou.Live("exp3", arms=['é,"\n', "ü"], log="log.csv")
    told, whole = serve(live, 4, measure=measure), Path("log.csv").read_bytes()
    live.save("agent.json")
    for size in range(whole.rindex(b"1,outcome") + 1, len(whole)):
        Path("log.csv").write_bytes(whole[:size])
        caplog.clear()
        found = read("log.csv")
        assert found == told[:3] if "torn row" in caplog.text else found == told
        assert found == told[:3] or size == len(whole) - 1
        later = serve(ou.Live.load("agent.json", log="log.csv"), 2, measure=measure)
        assert read("log.csv") == found + later


def test_rows_that_old_writers_glued_together_or_headed_twice(root, caplog):
    header, *rows = (root / "tests/samples/format-1/service.csv").read_text().splitlines(True)
    Path("clean.csv").write_text(header + "".join(rows))
    Path("log.csv").write_text(header + header + rows[0] + rows[1][:70] + "".join(rows[1:]))
    assert read("log.csv") == read("clean.csv")
    assert "a torn row, at line 4" in caplog.text


def test_half_a_header_is_written_again_and_another_file_is_left_alone():
    Path("log.csv").write_text("format,event,i")
    assert serve(ou.Live("exp3", arms=2, log="log.csv"), 3) == read("log.csv")
    Path("other.csv").write_text("a,b")
    live = ou.Live("exp3", arms=2, log="other.csv")
    with pytest.raises(ou.InputError, match="other columns"):
        live.act()
    assert (Path("other.csv").read_text(), live.pending) == ("a,b", [])


NAMES = st.lists(
    st.text(min_size=1).filter(lambda name: name.strip() and "|" not in name),
    min_size=2,
    max_size=4,
    unique_by=str.strip,
)


@given(NAMES)
@example(["a\nb", "nan", "1.0", "1"])
@example(["=x", "'=x", "''=x", " a\r"])
@example(["-1", "\tb", '"', "\ud800\0"])
def test_any_name_survives(names):
    Path("log.csv").unlink(missing_ok=True)
    live = ou.Live("ucb", arms=names, log="log.csv")
    assert serve(live, 6) == read("log.csv")
    again = ou.Live("ucb", arms=names)
    again.warm_start("log.csv")
    assert again.summary()["pulls"] == live.summary()["pulls"]


def test_no_cell_is_a_formula():
    serve(ou.Live("ucb", arms=["=a", "+b"], log="log.csv"), 2, {"k": "=cmd", "=k": "@x"})
    with open("log.csv", newline="") as file:
        assert not [cell for row in csv.reader(file) for cell in row if cell[:1] in tuple("=+@")]


def test_rewards_and_losses_in_turn_are_not_taken_for_missing_outcomes():
    for place in ({"log": "log.csv"}, {"store": "agent.db"}):
        live = ou.Live("ucb", arms=2, loss_range=(0, 10), **place)
        live.update(reward=9, action=live.act())
        live.update(loss=3, action=live.act())
    with pytest.raises(ou.InputError, match=r"line 5.*in turn"):
        ou.evaluate("log.csv")
    assert ou.evaluate("agent.db").summary()["logged"]["value"] == 2
    assert ou.evaluate("agent.db", reward="reward").summary()["logged"]["value"] == 8


def test_a_restart_that_gives_the_same_ids_is_warned_of():
    serve(ou.Live("exp3", arms=2, log="log.csv"), 3)
    with pytest.warns(RuntimeWarning, match="ids .* repeat.*store="):
        ou.Live("exp3", arms=2, log="log.csv").act()
    recovered = ou.Live("exp3", arms=2, log="log.csv")
    recovered.warm_start("log.csv")
    assert recovered.act().id == 4


@pytest.mark.parametrize("agent", ["thompson", "exp3", "linear_thompson"])
def test_a_load_draws_afresh_if_asked(agent):
    live = ou.Live(agent, arms=30)
    serve(live, 2)
    live.save("agent.json")

    def draws(**seed):
        loaded = ou.Live.load("agent.json", **seed)
        return [loaded.act().arm for _ in range(20)]

    assert draws() == draws() == [live.act().arm for _ in range(20)]
    assert draws(seed=5) == draws(seed=5) != draws()
    assert len({draws(seed=None)[0] for _ in range(12)}) > 1


def test_thompson_s_estimate_does_not_keep_one_error_while_outcomes_are_late():
    live = ou.Live("thompson", arms=2)
    actions = [live.act() for _ in range(4000)]
    weights = [1 / action.probability for action in actions if action.arm == 0]
    assert np.mean(weights) == pytest.approx(2, abs=0.03)
    assert len(set(weights)) > 10


@pytest.mark.parametrize("place", [{"log": "log.csv"}, {"store": "agent.db"}], ids=str)
class TestNothingIsLearntTwice:
    def test_from_its_own_log(self, place, caplog):
        live, (path,) = ou.Live("exp3", arms=2, **place), place.values()
        serve(live, 9)
        before = live.summary()
        live.warm_start(path)
        assert live.summary() == before
        assert "skipped 9 outcomes" in caplog.text

    def test_from_a_log_that_grows(self, place, monkeypatch):
        monkeypatch.setattr("onlineumd.apps.live.replay._BATCH", 4)
        writer, (path,) = ou.Live("exp3", arms=2, **place), place.values()
        reader = ou.Live("exp3", arms=2, store="reader.db")
        for _ in range(3):
            serve(writer, 9)
            reader.warm_start(path)
            ou.Live("exp3", arms=2, store="reader.db").warm_start(path)
        assert reader.summary() == writer.summary()
        assert len(reader._service.learnt.ranges) == 1

    def test_after_a_crash_since_the_last_save(self, place):
        live, (path,) = ou.Live("exp3", arms=2, **place), place.values()
        serve(live, 5)
        late, _never = live.act(), live.act()
        live.save("agent.json")
        live.update(reward=1, action=late)
        serve(live, 5)
        recovered = ou.Live.load("agent.json")
        recovered.warm_start(path)
        assert recovered.summary() == live.summary()
        assert recovered.act().id == live.act().id


def test_parts_of_a_log_are_known_again_and_another_agent_s_log_is_new():
    serve(ou.Live("exp3", arms=2, log="one.csv"), 20)
    serve(ou.Live("exp3", arms=2, log="twin.csv"), 20)
    live, frame, rounds = ou.Live("exp3", arms=2), pd.read_csv("one.csv"), []
    for log in (frame[30:], frame[:10], frame[4:36], "one.csv", "twin.csv"):
        live.warm_start(log)
        rounds.append(live.summary()["rounds"])
    assert rounds == [5, 10, 20, 20, 40]
    by_arm = ou.Live("exp3", arms=2)
    for _, rows in frame.groupby("arm"):
        by_arm.warm_start(rows)
    assert by_arm.summary()["rounds"] == 20


def test_another_system_s_log_is_known_by_its_start(monkeypatch):
    monkeypatch.setattr("onlineumd.apps.live.replay._BATCH", 10)
    rng = np.random.default_rng(0)
    frame = pd.DataFrame(
        {"arm": rng.integers(0, 2, 60), "reward": rng.random(60), "propensity": 0.5}
    )
    frame[:25].to_csv("monday.csv")
    live, rounds = ou.Live("exp3", arms=2), []
    for log in (
        "monday.csv",
        frame[:25],
        frame[:45],
        "monday.csv",
        frame[45:],
        frame[:1],
        frame[:1],
    ):
        live.warm_start(log)
        live.save("agent.json")
        live = ou.Live.load("agent.json")
        rounds.append(live.summary()["rounds"])
    assert rounds == [25, 25, 45, 45, 60, 61, 62]


def test_an_old_agent_knows_its_old_log(root):
    for name in ("service.json", "service.csv"):
        shutil.copy(root / "tests/samples/format-1" / name, name)
    live = ou.Live.load("service.json", log="service.csv")
    live.update(reward=1, action=live.pending[0])
    assert Path("service.csv").read_text().endswith(",1.0,,3.0\n")  # With the saved context.
    stale = ou.Live.load("service.json")
    for each in (live, stale):
        each.warm_start("service.csv")
    assert stale.summary() == live.summary()
    assert live.summary()["rounds"] == 7


def test_a_log_that_another_program_has_saved(caplog):
    told = serve(ou.Live("ucb", arms=["é", 2], log="log.csv"), 6, {"age": 1.5})
    frame = pd.read_csv("log.csv")
    for options in [
        {"sep": ";", "decimal": ","},
        {"lineterminator": "\r"},
        {"lineterminator": "\r\n", "encoding": "cp1252"},
    ]:
        frame.assign(format=1.0).to_csv("saved.csv", index=False, **options)
        assert read("saved.csv") == told
        assert read_log("saved.csv", LogColumns()).contexts[:].tolist() == [[1.5]] * 6
    assert "Windows-1252" in caplog.text
    frame.loc[2, "event"] = "Decision."
    with pytest.raises(ou.InputError, match="row 3, column event"):
        read(frame)
    frame.assign(format=2).to_csv("newer.csv", index=False)
    with pytest.raises(ou.InputError, match="newer onlineumd"):
        read("newer.csv")

"""onlineumd forecast"""

from argparse import Namespace
from pathlib import Path
from typing import Any, TextIO

from onlineumd._files import holding_lock, recording_hashes
from onlineumd._notes import recording_notes
from onlineumd.agents.catalogue import as_agent
from onlineumd.cli.output import made_by, reading
from onlineumd.cli.playing import Outcome, play
from onlineumd.errors import InputError
from onlineumd.experiments.running import Experiment
from onlineumd.live.daily import merged, panel_of, rows_of
from onlineumd.storage import state
from onlineumd.storage.panel_file import read_rows, write_rows
from onlineumd.tables.panels import read_panel
from onlineumd.tasks.experts import Forecast

_DEFAULTS = {"loss": "squared", "quantile": 0.5, "delay": 0, "batch": 1}
_AGENTS = ("boa", "mlpol", "fixed_share")


def _settings(options: Namespace, saved: dict[str, Any] | None) -> dict[str, Any]:
    """A state's own settings hold. A flag may repeat them."""
    given = {key: value for key in _DEFAULTS if (value := getattr(options, key)) is not None}
    given |= {"loss": "percentage"} if options.loss == "mape" else {}
    agents = list(map(as_agent, options.agents or _AGENTS))
    if saved is None:
        return _DEFAULTS | given | {"agents": agents}
    advice = "Leave the flag out, or start another state"
    for key in given:
        if given[key] != saved[key]:
            raise InputError(f"{options.state} was started with --{key} {saved[key]}. {advice}")
    with state.loading(options.state, "a forecaster's state"):
        before = list(map(state.unnamed, saved["agents"]))
        if not options.agents:
            agents = list(map(state.from_recipe, saved["agents"]))
    if options.agents and [state.unnamed(state.recipe(agent)) for agent in agents] != before:
        names = ", ".join(name for name, _ in before)
        raise InputError(f"{options.state} was started with other agents ({names}). {advice}")
    return saved | {"agents": agents}


def _run(options: Namespace, out: TextIO, path: Path | None) -> int:
    saved, rows = read_rows(path) if path and path.exists() else (None, None)
    settings = _settings(options, saved)
    with recording_notes() as notes, recording_hashes() as inputs:
        sources = options.file, options.targets, options.target, options.confidences
        panel = read_panel(*sources, reading(options), strict=rows is None)
        if rows is not None:
            rows = merged(rows, rows_of(panel), panel.table.origin)
            panel = panel_of(rows, panel.table)
        elif path:
            rows = rows_of(panel)
        task = Forecast.of(panel, settings["loss"], settings["quantile"], rows and rows.held)
    task._details["notes"] = notes
    flags = {key: settings[key] for key in ("agents", "delay", "batch")}
    experiment = Experiment({"env": task, "switches": options.switches, "out": options.out}, flags)
    experiment.manifest["inputs"] |= inputs
    options.overwrite |= bool(path) and made_by(options)  # A daily job replaces yesterday's.

    def keep(outcome: Outcome) -> str:
        if path and rows:
            write_rows(path, settings | {"agents": state.recipe(settings["agents"])}, rows)
        return f"state: {path}" if path else ""

    return play(experiment, options, out, ("forecasts", "errors", "weights"), keep)


def command(options: Namespace, out: TextIO) -> int:
    if options.target is None and options.targets is None:
        raise InputError("name the column to forecast with --target NAME")
    if options.state is None:
        return _run(options, out, None)
    path = Path(options.state)
    if path.is_dir() or not path.parent.is_dir():
        raise InputError(f"--state must name a file in a folder that exists, not {path}")
    with holding_lock(path.with_name(f".{path.name}.lock"), path):
        return _run(options, out, path)

"""onlineumd forecast"""

import contextlib
import dataclasses
import os
from argparse import Namespace
from pathlib import Path
from typing import Any, TextIO

from onlineumd._support.files import holding_lock, recording_hashes
from onlineumd._support.notes import note, recording_notes
from onlineumd.agents.base import Agent
from onlineumd.agents.catalogue import as_agent
from onlineumd.apps.common import state
from onlineumd.apps.forecasting.driver.result import result_of
from onlineumd.apps.forecasting.envs.forecast import Forecast, ForecastConfig
from onlineumd.apps.forecasting.history import RowHistory
from onlineumd.apps.forecasting.state_file import KIND
from onlineumd.apps.forecasting.tables.key_finder import Grouping
from onlineumd.apps.forecasting.tables.panel import Panel
from onlineumd.apps.forecasting.tables.reader import read_panel
from onlineumd.cli.output import reading, typed
from onlineumd.cli.running import Finished, play, present, status_of
from onlineumd.errors import InputError
from onlineumd.results.folders.folder import holding_run
from onlineumd.results.folders.manifest import read_manifest
from onlineumd.simulation.experiments.running import Experiment

_AGENTS = ("boa", "mlpol", "fixed_share")
_AGENTS_WITH_LIMITS = ("adahedge", "ogd")  # Those three take no floor or cap.
_PLOTS = ("forecasts", "errors", "weights")
_ADVICE = "Leave the flag out, or start another state"


def _given_config(options: Namespace) -> dict[str, Any]:
    flags = {
        field.name: getattr(options, field.name) for field in dataclasses.fields(ForecastConfig)
    }
    return {name: value for name, value in flags.items() if value is not None}


def _started(options: Namespace) -> tuple[RowHistory, list[Agent]]:
    config = ForecastConfig.checked(**_given_config(options))
    usual = _AGENTS if config.domain == ForecastConfig.domain else _AGENTS_WITH_LIMITS
    history = RowHistory(config, Grouping.checked(options.by, options.issued))
    return history, list(map(as_agent, options.agents or usual))


def _agents_of_state(options: Namespace, recipes: list[Any]) -> list[Agent]:
    with state.loading(options.state, KIND):
        before = list(map(state.unnamed, recipes))
        if not options.agents:
            return list(map(state.from_recipe, recipes))
    agents = list(map(as_agent, options.agents))
    if [state.unnamed(state.recipe(agent)) for agent in agents] != before:
        names = ", ".join(name for name, _ in before)
        raise InputError(f"{options.state} was started with other agents ({names}). {_ADVICE}")
    return agents


def _resumed(options: Namespace) -> tuple[RowHistory, list[Agent]]:
    """A state's own settings hold, and a flag may repeat them. Only the intervals may change."""
    history, recipes = RowHistory.load(options.state)
    saved = dataclasses.asdict(history.config)
    given = _given_config(options)
    wanted = dataclasses.asdict(ForecastConfig.checked(**saved | given))
    for key in given.keys() - {"intervals"}:
        if wanted[key] != saved[key]:
            was = "without --pool" if key == "pool" else f"with --{key} {saved[key]}"
            raise InputError(f"{options.state} was started {was}. {_ADVICE}")
    history.config = ForecastConfig(**wanted)
    history.ask_for(Grouping.checked(options.by, options.issued), options.state)
    return history, _agents_of_state(options, recipes)


def _rows(options: Namespace, history: RowHistory) -> Panel:
    """Today's table, after those that the state has."""
    sources = options.file, options.targets, options.target, options.confidences
    is_first = not len(history.rows)
    table = read_panel(*sources, reading(options), history.columns(), whole=is_first)
    if history.config.pool and table.keys.series is None:
        note(table.origin, "holds one series, so --pool changes nothing")
    if options.state is not None:
        history.add(table, revise=options.revise)
        table = history.rows
    return table if history.grouping.by else table.without_lone_series()


def _holds_results_of_state(options: Namespace) -> bool:
    """Whether --out holds the results of a job on this same --state."""
    if not options.out:
        return False
    with contextlib.suppress(InputError):
        words = read_manifest(Path(options.out)).get("command") or []
        named = [word.removeprefix("--state=") for word in words]
        return any(Path(word).expanduser() == Path(options.state) for word in named)
    return False


def _run(options: Namespace, out: TextIO) -> int:
    resumes = options.state is not None and Path(options.state).exists()
    history, agents = _resumed(options) if resumes else _started(options)
    config = history.config
    hashing = recording_hashes() if options.out else contextlib.nullcontext(dict[str, str]())
    with recording_notes() as notes, hashing as inputs:
        panel = _rows(options, history)
        task = Forecast.of(panel, config)
    # Today's results replace yesterday's.
    options.overwrite |= bool(options.state) and _holds_results_of_state(options)

    def keep(outcome: Finished) -> str:
        if options.state is None:
            return ""
        history.save(options.state, state.recipe(agents))
        return f"state: {Path(options.state)}"

    if panel.keys.series_count == 1:
        task._details["notes"] = notes  # Its table was read before it was built.
        settings = {"env": task, "switches": options.switches, "out": options.out}
        flags = {"agents": agents, "delay": config.delay, "batch": config.batch}
        experiment = Experiment(settings, flags)
        experiment.manifest["inputs"] |= inputs
        return play(experiment, options, out, _PLOTS, keep)

    if options.switches is not None:
        raise InputError(f"--switches is for one series, and {panel.origin} holds several")
    folder = Path(options.out) if options.out else None
    finish = present(options, out, folder, _PLOTS, keep)
    result = result_of(task, panel, agents, config)
    origin = {"command": typed(options), "inputs": inputs}
    result = result._made_by(typed(options), notes)
    with holding_run(result, folder, options.overwrite, origin):
        finish(result)
    return status_of(result)


def command(options: Namespace, out: TextIO) -> int:
    if options.target is None and options.targets is None:
        raise InputError("name the column to forecast with --target NAME")
    if options.state is None:
        if options.revise:
            raise InputError("--revise corrects the rows of a --state, so it needs one")
        return _run(options, out)
    path = Path(options.state)
    if path.is_dir() or not path.parent.is_dir():
        raise InputError(f"--state must name a file in a folder that exists, not {path}")
    real = Path(os.path.realpath(path))  # So that every symlink to it has the one lock.
    with holding_lock(real.with_name(f".{real.name}.lock"), path):
        return _run(options, out)

"""An experiment's settings, from a file or a dict, with the flags that override them."""

import codecs
import tomllib
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeAlias, TypedDict

import numpy as np

from onlineumd._support import arguments as check
from onlineumd._support.files import PathLike, read_bytes
from onlineumd._support.formats import check_format
from onlineumd.agents.base import AgentLike
from onlineumd.envs.base import EnvironmentLike
from onlineumd.errors import InputError, brief
from onlineumd.geometry.base import DomainLike
from onlineumd.tables.arguments import TableLike

_DEEPEST = 12
SOURCES = ("env", "losses", "rewards")
NUMBERS = ("horizon", "replicates", "seed", "checkpoints", "switches", "delay", "batch")
_KEYS = (*SOURCES, "agents", "domain", *NUMBERS, "history", "sweep", "out", "workers", "scheduler")


Swept: TypeAlias = Callable[..., object]
"""A function that builds a part from the swept values that its parameters name."""


class Overrides(TypedDict, total=False):
    """The settings of an experiment, as keywords."""

    env: EnvironmentLike | Swept | Sequence[EnvironmentLike | Swept] | None
    losses: TableLike | Sequence[TableLike] | None
    rewards: TableLike | Sequence[TableLike] | None
    agent: AgentLike | Swept | Sequence[AgentLike | Swept] | None
    agents: AgentLike | Swept | Sequence[AgentLike | Swept] | None
    domain: DomainLike | Swept | None
    horizon: int | None
    replicates: int | None
    seed: int | None
    checkpoints: int | None
    switches: int | None
    delay: int | None
    batch: int | None
    history: bool | None
    sweep: Mapping[str, Iterable[object]] | None
    out: PathLike | None
    workers: int | None
    scheduler: str | None


@dataclass(frozen=True)
class Settings:
    values: dict[str, Any]
    folders: dict[str, Path]  # What each setting's paths are relative to.
    sweep: dict[str, list[Any]]

    def folder(self, key: str) -> Path:
        return self.folders.get(key, Path())

    @property
    def out(self) -> Path | None:
        out = self.values.get("out")
        if out is not None and not isinstance(out, str | Path):
            raise InputError(f"out must be the path of a folder, not {out!r}")
        return None if out is None else self.folder("out") / Path(out).expanduser()


def _parse(path: Any) -> dict[str, Any]:
    content = read_bytes(path, 2**26)
    wide = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        text = content.decode("utf-16" if wide else "utf-8-sig")
        return tomllib.loads(text.replace("\r\n", "\n").replace("\r", "\n"))
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        raise InputError(f"{path}, line {line}: not UTF-8; save the file as UTF-8") from None
    except RecursionError:
        raise InputError(f"{path} is nested too deeply to be an experiment") from None
    except ValueError as error:
        hint = ". For a table, write --losses FILE" if Path(path).suffix.lower() != ".toml" else ""
        raise InputError(f"{path} is not a TOML experiment file: {error}{hint}") from None


def _depth(value: Any) -> int:
    level = [value]
    depth = 0
    while level and depth <= _DEEPEST:
        nested = (
            item.values() if isinstance(item, dict) else item
            for item in level
            if isinstance(item, dict | list)
        )
        level = [item for items in nested for item in items]
        depth += 1
    return depth


def _cleaned(given: Mapping[str, Any]) -> dict[str, Any]:
    values = {key: value for key, value in given.items() if value is not None}
    for key, value in values.items():
        if _depth(value) > _DEEPEST:
            raise InputError(f"the setting {brief(key)} is nested too deeply")
    check_format(values.pop("format", 1), "the experiment")
    if "agent" in values and "agents" not in values:
        values["agents"] = values.pop("agent")
    for key in values:
        check.choice("setting", key, _KEYS)
    if sum(key in values for key in SOURCES) > 1:
        raise InputError("give only one of env, losses and rewards")
    return values


def _grid(sweep: Any) -> dict[str, list[Any]]:
    if not isinstance(sweep, Mapping):
        raise InputError("sweep must be a table of lists, such as [sweep] step = [0.1, 1]")
    grid = {}
    for name, values in sweep.items():
        values = list(values) if isinstance(values, tuple | range) else values
        values = values.tolist() if isinstance(values, np.ndarray) else values
        if not isinstance(values, list) or not values:
            hint = "; settings go above [sweep]" if name in _KEYS else ""
            raise InputError(f"sweep.{name} must be a list of one or more values{hint}")
        values = [each.tolist() if isinstance(each, np.ndarray) else each for each in values]
        if not str(name).isidentifier() or not all(
            isinstance(v, int | float | str | list) for v in values
        ):
            raise InputError(
                f"sweep.{name} must be a plain name, with numbers, text or lists as values"
            )
        if len(set(map(repr, values))) < len(values):
            raise InputError(f"sweep.{name} has the same value twice")
        grid[name] = values
    return grid


def read_settings(experiment: Any, overrides: Mapping[str, Any]) -> Settings:
    in_file = not isinstance(experiment, Mapping)
    values = _cleaned(_parse(experiment) if in_file else experiment)
    flags = _cleaned(overrides)
    if in_file and not values:
        raise InputError(f"{experiment} is empty")
    if flags.keys() & SOURCES:
        values = {key: value for key, value in values.items() if key not in SOURCES}
    home = Path(experiment).expanduser().parent if in_file else Path()
    folders = dict.fromkeys(values.keys() - flags.keys(), home)
    values |= flags
    sweep = {
        name: grid for name, grid in _grid(values.pop("sweep", {})).items() if name not in flags
    }
    for key in NUMBERS:
        if isinstance(values.get(key), list):
            raise InputError(f"{key} must be one number; to sweep it, put the list under [sweep]")
    return Settings(values=values, folders=folders, sweep=sweep)

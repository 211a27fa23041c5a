"""A results folder: claiming it without destroying anything, and reading it back."""

import contextlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from onlineumd._files import PathLike, holding_lock
from onlineumd._formats import read_json, write_json
from onlineumd._notes import note
from onlineumd.errors import InputError
from onlineumd.experiments import export
from onlineumd.experiments.pieces import Pieces
from onlineumd.experiments.plan import entry, manifest
from onlineumd.experiments.sweep import Sweep
from onlineumd.simulation.fingerprint import fingerprint
from onlineumd.simulation.record import REGRETS
from onlineumd.simulation.result import Result

MANIFEST, SOLUTIONS = "experiment.json", "solutions.json"
_PLOTS = (*REGRETS, "actions", "pulls", "spread", "convergence")
_DERIVED = (*export.FILES, SOLUTIONS, *(f"{kind}.png" for kind in _PLOTS))


@contextlib.contextmanager
def locked(folder: Path) -> Iterator[None]:
    """One run at a time. The system frees the lock when its holder dies."""
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is a file, and results need a folder")
    folder.mkdir(parents=True, exist_ok=True)
    with holding_lock(folder / ".lock", folder):
        yield


def _refusal(folder: Path, what: str) -> InputError:
    return InputError(
        f"{folder} holds {what}. Choose another folder, or give --overwrite to replace it"
    )


def _orphans(old: dict[str, Any], new: dict[str, Any], pieces: Pieces) -> str | None:
    """What finished work the new manifest would lose."""
    wanted: dict[str, int] = {}
    for cell in new["cells"]:
        for agent in cell["agents"]:
            wanted[agent["key"]] = max(wanted.get(agent["key"], 0), cell["replicates"])
    for cell in old["cells"]:
        for agent in cell["agents"]:
            key = agent["key"]
            if pieces.spans.get(key) and wanted.get(key, 0) < cell["replicates"]:
                files = [
                    name
                    for name, hashed in old["inputs"].items()
                    if new["inputs"].get(name, hashed) != hashed
                ]
                if files:
                    return f"results from before {files[0]} changed"
                return (
                    f"results that this run would not keep: {agent['name']} on "
                    f"{cell['environment']}, horizon {cell['horizon']}, "
                    f"{cell['replicates']} replicates, seed {cell['seed']}"
                )
    return None


def _read_manifest(folder: Path) -> dict[str, Any]:
    document = read_json(folder / MANIFEST)
    needed = {"parameters", "environment", "domain", "horizon", "replicates", "seed"}
    needed |= {"names", "task", "agents"}
    cells = document.get("cells")
    sound = (
        isinstance(cells, list)
        and cells
        and all(isinstance(c, dict) and needed <= c.keys() for c in cells)
    )
    if not sound or not {"inputs", "parameters"} <= document.keys():
        raise InputError(f"{folder / MANIFEST} is damaged")
    return document


def claim(folder: Path, new: dict[str, Any] | None, overwrite: bool) -> Pieces:
    """Make a locked folder ready for the manifest `new`, keeping every piece that still belongs."""
    pieces, lost = Pieces(folder / "pieces"), None
    if (folder / MANIFEST).exists():
        try:
            lost = _orphans(_read_manifest(folder), new or {"cells": [], "inputs": {}}, pieces)
        except InputError:
            if not overwrite:
                raise
            lost = "results that cannot be read"
    elif found := [name for name in _DERIVED if (folder / name).exists()]:
        lost = f"an earlier {found[0]}"
    if lost and not overwrite:
        raise _refusal(folder, lost)
    if lost:
        kept = {agent["key"] for cell in (new["cells"] if new else ()) for agent in cell["agents"]}
        for key in pieces.spans.keys() - kept:
            pieces.discard(key)
        for path in [*(folder / name for name in _DERIVED), *folder.glob("regret-by-*.png")]:
            path.unlink(missing_ok=True)
    for draft in [*folder.glob(".*.draft"), *folder.glob("pieces/.*.draft")]:
        draft.unlink()
    if new is None:
        (folder / MANIFEST).unlink(missing_ok=True)
    else:
        (folder / "pieces").mkdir(exist_ok=True)
        write_json(folder / MANIFEST, new)
    return pieces


def save_result(result: Result, path: PathLike, overwrite: bool) -> None:
    folder, names = Path(path).expanduser(), [agent.name for agent in result.agents]
    keys = [fingerprint(agent)[:24] for agent in result.agents]
    facts = {key: value for key, value in vars(result).items() if key not in ("rounds", "agents")}
    with locked(folder):
        pieces = claim(
            folder, manifest([entry({}, facts, keys, names, names)], [], {}, {}), overwrite
        )
        for key, agent in zip(keys, result.agents, strict=True):
            pieces.add(key, range(result.replicates), result.rounds, agent)
        export.write_all(folder, result)


def load(folder: PathLike) -> Any:
    """Read a results folder: a `Result`, a `Sweep`, or after `solve` a list of `Solution`."""
    path = Path(folder).expanduser()
    path = path.parent if path.is_file() and path.suffix == ".json" else path
    if (path / SOLUTIONS).exists():
        from onlineumd.offline.solution import from_json

        return from_json(read_json(path / SOLUTIONS), path / SOLUTIONS)
    if not (path / MANIFEST).exists():
        raise InputError(f"{folder} is not a results folder: it has no {MANIFEST}")
    document, pieces = _read_manifest(path), Pieces(path / "pieces")
    if document["parameters"]:
        return Sweep(document, pieces, document.get("failures", []))
    (cell,) = document["cells"]
    result = pieces.result(cell)
    if result is None:
        raise InputError(f"{folder} holds an unfinished run: repeat its command to resume it")
    if result.replicates < cell["replicates"]:
        note(
            str(folder), f"only {result.replicates} of {cell['replicates']} replicates are finished"
        )
    return result

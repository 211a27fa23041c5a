"""A results folder: claiming it without destroying anything."""

import contextlib
import itertools
from collections.abc import Container, Iterator
from pathlib import Path
from typing import Any

from onlineumd._support import applications
from onlineumd._support.files import PathLike, holding_lock
from onlineumd._support.formats import with_checksum, write_json
from onlineumd._support.notes import note
from onlineumd.errors import InputError
from onlineumd.results import PLOT_KINDS
from onlineumd.results.folders import export
from onlineumd.results.folders.manifest import MANIFEST, entry, manifest, read_manifest
from onlineumd.results.folders.pieces import Pieces, content_key
from onlineumd.results.records.run import RunRecord

SOLUTIONS = "solutions.json"
REPORT = "report.html"
SUMMARY = "summary.json"
_PLOTS = (*PLOT_KINDS, "convergence", "worst-case")


def _derived_files() -> list[str]:
    """Whatever we write into a folder, other than its manifest and its pieces."""
    of_applications = itertools.chain(*applications.table("FILES").values())
    return [*export.FILES, SOLUTIONS, REPORT, *(f"{kind}.png" for kind in _PLOTS), *of_applications]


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


def _orphans(
    old: dict[str, Any], new: dict[str, Any], pieces: Pieces, replaced: Container[str]
) -> str | None:
    """What finished work the new manifest would lose."""
    wanted: dict[str, int] = {}
    for cell in new["cells"]:
        for agent in cell["agents"]:
            wanted[agent["key"]] = max(wanted.get(agent["key"], 0), cell["replicates"])
    for cell in old["cells"]:
        for agent in cell["agents"]:
            key = agent["key"]
            if pieces.spans.get(key) and key in replaced:
                note(agent["name"], "has been corrected since these results, so it runs again")
            elif pieces.spans.get(key) and wanted.get(key, 0) < cell["replicates"]:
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


def claim(
    folder: Path, new: dict[str, Any] | None, overwrite: bool, replaced: Container[str] = ()
) -> Pieces:
    """Make a locked folder ready for the manifest `new`, keeping every piece that still belongs."""
    pieces = Pieces(folder / "pieces")
    lost = None
    if (folder / MANIFEST).exists():
        try:
            nothing: dict[str, Any] = {"cells": [], "inputs": {}}
            lost = _orphans(read_manifest(folder), new or nothing, pieces, replaced)
        except InputError:
            if not overwrite:
                raise
            lost = "results that cannot be read"
    elif found := [name for name in _derived_files() if (folder / name).exists()]:
        lost = f"an earlier {found[0]}"
    if lost and not overwrite:
        raise _refusal(folder, lost)
    if lost:
        kept = {agent["key"] for cell in (new["cells"] if new else ()) for agent in cell["agents"]}
        for key in pieces.spans.keys() - kept:
            pieces.discard(key)
        for path in [
            *(folder / name for name in _derived_files()),
            *folder.glob("regret-by-*.png"),
        ]:
            path.unlink(missing_ok=True)
    for draft in [*folder.glob(".*.draft"), *folder.glob("pieces/.*.draft")]:
        draft.unlink()
    if new is None:
        (folder / MANIFEST).unlink(missing_ok=True)
    else:
        (folder / "pieces").mkdir(exist_ok=True)
        write_json(folder / MANIFEST, with_checksum(new))
    return pieces


@contextlib.contextmanager
def holding_run(
    result: RunRecord, folder: Path | None, overwrite: bool, origin: dict[str, Any]
) -> Iterator[None]:
    """Write a finished run, if there is a folder, and keep that locked for what else goes in.

    `origin` has the manifest's "inputs" and "command", where they are known.
    """
    if folder is None:
        yield
        return
    names = [agent.name for agent in result.agents]
    keys = list(map(content_key, result.agents))
    facts = {key: value for key, value in vars(result).items() if key not in ("rounds", "agents")}
    cell = entry(parameters={}, facts=facts, keys=keys, names=names, series=names)
    document = manifest([cell], parameters=[], settings={}, inputs={}) | origin
    with locked(folder):
        pieces = claim(folder, document, overwrite)
        for key, agent in zip(keys, result.agents, strict=True):
            pieces.add(key, range(result.replicates), result.rounds, agent)
        export.write_all(folder, result)
        yield


def save_run(result: RunRecord, path: PathLike, overwrite: bool) -> None:
    with holding_run(result, Path(path).expanduser(), overwrite, origin={}):
        pass

"""Reading a results folder back."""

import pkgutil
from pathlib import Path
from typing import Any

from onlineumd._support import applications
from onlineumd._support.files import PathLike
from onlineumd._support.formats import read_json
from onlineumd._support.notes import note
from onlineumd.errors import InputError
from onlineumd.results.folders.folder import SOLUTIONS
from onlineumd.results.folders.manifest import MANIFEST, read_manifest
from onlineumd.results.folders.pieces import Pieces
from onlineumd.results.run.result import Result
from onlineumd.results.sweep.sweep import Sweep


def load(folder: PathLike) -> Any:
    """Read a results folder.

    Args:
        folder: one that `--out`, `Result.save` or `run_experiment` wrote.

    Returns:
        A `Result`, a `Sweep`, an `Evaluation` or a list of `Solution`: whichever the folder holds.

    Example:
        >>> import onlineumd as ou
        >>> ou.simulate("ftl_trap", "ftl", horizon=3).save("results")
        >>> ou.load("results").horizon
        3
    """
    path = Path(folder).expanduser()
    path = path.parent if path.is_file() and path.suffix == ".json" else path
    if (path / SOLUTIONS).exists():
        from onlineumd.solvers.solution import from_json

        return from_json(read_json(path / SOLUTIONS), path / SOLUTIONS)
    if not (path / MANIFEST).exists():
        for reader in applications.table("FOLDER_READERS").values():
            if outcome := pkgutil.resolve_name(reader)(path):
                return outcome
        raise InputError(f"{folder} is not a results folder: it has no {MANIFEST}")
    document = read_manifest(path)
    pieces = Pieces(path / "pieces")
    if document["parameters"]:
        return Sweep(document, pieces, document.get("failures", []))
    (cell,) = document["cells"]
    run = pieces.run(cell)
    if run is None:
        raise InputError(f"{folder} holds an unfinished run: repeat its command to resume it")
    if run.replicates < cell["replicates"]:
        note(str(folder), f"only {run.replicates} of {cell['replicates']} replicates are finished")
    if command := document.get("command"):
        run = run._made_by(command)
    return Result(**vars(run))

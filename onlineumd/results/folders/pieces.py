"""Finished work: one agent's results for a range of replicates, in memory or in a file."""

import collections
import dataclasses
import json
import re
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from onlineumd._kernel.lanes import Array
from onlineumd._support.atomic_write import replacing
from onlineumd._support.fingerprint import fingerprint
from onlineumd._support.formats import FORMAT, check_format, plain
from onlineumd._support.notes import note
from onlineumd.errors import InputError
from onlineumd.results.folders.task_entry import read_task
from onlineumd.results.records.agent_result import NAMED_ARRAYS, AgentResult, ending, head, join
from onlineumd.results.records.evidence import Evidence
from onlineumd.results.records.run import RunRecord

_NAME = re.compile(r"([0-9a-f]{24})-(\d+)-(\d+)\.npz")
_FIRST_FIELDS = """name loss regret pseudo_regret estimated_regret sharp_bound bound violations
    next_action comparator comparator_loss pulls history actions weights forecasts regret_kind
    guarantee guarantee_kind guarantee_probability"""


class Piece(NamedTuple):
    rounds: Array  # The checkpoints.
    result: AgentResult

    def at_the_end(self) -> "Piece":
        return Piece(self.rounds[-1:].copy(), ending(self.result))


class Span(NamedTuple):
    """Of replicates."""

    start: int
    stop: int


class Joined(NamedTuple):
    """Some agents' pieces, put together."""

    replicates: int
    rounds: Array
    agents: list[AgentResult]


def content_key(result: AgentResult) -> str:
    """The name of a result that is saved after the run, when how it was made is not known."""
    first = {key: getattr(result, key) for key in _FIRST_FIELDS.split()}
    return fingerprint([AgentResult, (AgentResult,), first, None, None])[:24]


def _write(path: Path, rounds: Array, result: AgentResult) -> None:
    fields = {key: value for key, value in vars(result).items() if value is not None}
    arrays = {key: fields.pop(key) for key in list(fields) if isinstance(fields[key], np.ndarray)}
    for key in fields.keys() & NAMED_ARRAYS:
        arrays |= {f"{key}{k}": each for k, each in enumerate(fields[key].values())}
        fields[key] = list(fields[key])
    facts = None
    if evidence := fields.pop("_evidence", None):
        facts, more = evidence.stored()
        arrays |= more
    header = json.dumps(
        plain({"format": FORMAT, "file": path.name, "fields": fields, "evidence": facts})
    )
    # No fsync: a piece that a power cut damages fails its checksums, and is computed again.
    with replacing(path, sync=False) as file:
        np.savez(file, header=np.frombuffer(header.encode(), np.uint8), rounds=rounds, **arrays)


def _read(path: Path) -> Piece | None:
    try:
        with open(path, "rb") as file, np.load(file, allow_pickle=False) as archive:
            arrays = dict(archive)
        header = json.loads(arrays.pop("header").tobytes())
        rounds = arrays.pop("rounds")
        check_format(header["format"], path)
        for key in header["fields"].keys() & NAMED_ARRAYS:
            names = enumerate(header["fields"][key])
            header["fields"][key] = {name: arrays.pop(f"{key}{k}") for k, name in names}
        facts = header.get("evidence")
        evidence = Evidence.taken_from(facts, arrays) if facts else None
        if header["file"] == path.name:
            return Piece(rounds, AgentResult(**header["fields"], **arrays, _evidence=evidence))
    except (InputError, MemoryError, PermissionError):
        raise
    except Exception:  # Truncated or altered: zip, NumPy and JSON each fail in their own ways.
        pass
    note(str(path), "is damaged, and counts as missing")
    return None


class Pieces:
    """With a folder, only the last checkpoint of each piece stays in memory."""

    def __init__(self, folder: Path | None) -> None:
        self.folder = folder
        self.spans: dict[str, set[Span]] = collections.defaultdict(set)
        self._whole: dict[tuple[str, Span], Piece] = {}
        self._ends: dict[tuple[str, Span], Piece] = {}
        files = folder.glob("*.npz") if folder else []
        for path in files:
            if match := _NAME.fullmatch(path.name):
                key, start, stop = match.groups()
                self.spans[key].add(Span(int(start), int(stop)))

    def _path(self, key: str, span: Span) -> Path:
        assert self.folder is not None
        return self.folder / f"{key}-{span.start}-{span.stop}.npz"

    def add(self, key: str, replicates: range, rounds: Array, result: AgentResult) -> None:
        span = Span(replicates.start, replicates.stop)
        piece = Piece(rounds, result)
        if self.folder is None:
            self._whole[key, span] = piece
        else:
            _write(self._path(key, span), rounds, result)
            self._ends[key, span] = piece.at_the_end()
        self.spans[key].add(span)

    def discard(self, key: str) -> None:
        for span in self.spans.pop(key):
            self._path(key, span).unlink(missing_ok=True)
            self._ends.pop((key, span), None)

    def _get(self, key: str, span: Span, whole: bool) -> Piece | None:
        piece = (self._whole if whole else self._ends).get((key, span))
        if piece is None:
            piece = self._whole.get((key, span)) or _read(self._path(key, span))
            if piece is None:
                self.spans[key].discard(span)
            elif not whole:
                piece = self._ends[key, span] = piece.at_the_end()
        return piece

    def _chain(self, key: str, start: int, count: int, whole: bool) -> tuple[list[Piece], int]:
        """Sound pieces that follow one another from replicate `start`, and where they end."""
        chain = []
        for span in sorted(self.spans.get(key, ()), key=lambda span: (span.start, -span.stop)):
            if span.start == start < count and (piece := self._get(key, span, whole)):
                chain.append(piece)
                start = span.stop
        return chain, start

    def _finished_until(self, key: str, start: int, count: int) -> int:
        _, stop = self._chain(key, start, count, whole=False)
        return stop

    def has_started(self, key: str) -> bool:
        return self._finished_until(key, start=0, count=1) > 0

    def missing(self, key: str, count: int) -> list[range]:
        gaps = []
        start = 0
        while (start := self._finished_until(key, start, count)) < count:
            later = [span.start for span in self.spans.get(key, ()) if span.start > start]
            stop = min([count, *later])
            gaps.append(range(start, stop))
            start = stop
        return gaps

    def joined(
        self, keys: list[str], names: list[str], replicates: int, whole: bool = True
    ) -> Joined | None:
        """As many of the first replicates as every one of these agents has finished, if any."""
        chains = [self._chain(key, 0, replicates, whole) for key in keys]
        count = min(replicates, *(stop for _, stop in chains))
        if not count:
            return None
        agents = [
            dataclasses.replace(head(join([part for _, part in chain]), count), name=name)
            for name, (chain, _) in zip(names, chains, strict=True)
        ]
        first_chain, _ = chains[0]
        return Joined(count, first_chain[0].rounds.copy(), agents)

    def run(self, cell: dict[str, Any], whole: bool = True) -> RunRecord | None:
        """A manifest's cell, as far as it is finished."""
        keys = [agent["key"] for agent in cell["agents"]]
        names = [agent["name"] for agent in cell["agents"]]
        joined = self.joined(keys, names, cell["replicates"], whole)
        if joined is None:
            return None
        facts = {key: cell[key] for key in ("environment", "domain", "horizon", "seed", "names")}
        facts |= {"_conditions": cell.get("conditions") or {}, "_notes": cell.get("notes") or []}
        facts |= {"_about": cell.get("about") or {}}
        task = cell["task"] and read_task(cell["task"], cell["names"])
        return RunRecord(**facts, **joined._asdict(), _task=task)

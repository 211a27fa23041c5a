"""A worker's copy of the state in a store. Only the pieces that changed are read or written."""

import json
from typing import Any

from onlineumd.apps.common import state
from onlineumd.apps.live.service import Service
from onlineumd.apps.live.snapshot import ServiceState, facts_of
from onlineumd.apps.live.stores.database import Database, DatabaseRow
from onlineumd.apps.live.stores.tables import FACTS, HEAD, split_head

_PIECE = 2**14
_WRITE = (
    "INSERT INTO onlineumd_state VALUES (?, ?, ?) ON CONFLICT (piece)"
    " DO UPDATE SET revision = excluded.revision, content = excluded.content"
)


class StateCache:
    """`counters` has the numbers of `StoredActions`, which are stored with the agent's."""

    def __init__(self, service: Service, database: Database) -> None:
        self._service = service
        self._database = database
        self.lock = (  # The query that waits for the other writers.
            f"SELECT revision, content, {database.clock} FROM onlineumd_state"
            f" WHERE piece = {HEAD} {database.for_update}"
        )
        self.counters: dict[str, Any] = {}
        self._others = 0  # The last revision of any piece but the head.
        self.forget()

    def forget(self) -> None:
        """The next `pull` reads everything."""
        self.revision = -1
        self._pieces: dict[int, bytes] = {}
        self._facts: dict[str, Any] = {}
        self._differs = True

    def mark_stale(self) -> None:
        """The service may differ from the pieces, so the next `pull` fills it again."""
        self._differs = True

    def pull(self, locked: list[DatabaseRow]) -> float:
        """Catch up with the other writers, given the answer to `lock`. Returns the time."""
        database = self._database
        ((revision, head, now),) = locked
        if revision < self.revision:  # A backup was put back.
            self.forget()
        if revision != self.revision or self._differs:
            changed = {HEAD: head}
            if split_head(head)[0]["others"] > self.revision:
                query = f"SELECT piece, content FROM onlineumd_state WHERE piece <> {HEAD}"
                changed.update(database.rows(f"{query} AND revision > ?", [self.revision]))
            self._pieces.update(changed)
            with_facts = self._differs or FACTS in changed
            self._differs = True
            self._fill(with_facts)
            self.revision = revision
            self._differs = False
        return float(now)

    def _fill(self, with_facts: bool) -> None:
        service = self._service
        pieces = self._pieces
        head, first = split_head(pieces[HEAD])
        numbers = b"".join([first, *(pieces[k] for k in range(1, head["pieces"]))])
        facts = json.loads(pieces[FACTS]) if with_facts else self._facts
        ServiceState(facts, head["counts"], numbers).put_into(service, with_facts=with_facts)
        if service.compiled.hosts:
            stored = json.loads(numbers[head["bytes"] :])
            for host, each in zip(service.compiled.hosts, stored, strict=True):
                state.restore_host(host, each)
        if with_facts:
            self._facts = facts_of(service) | {"layout": facts["layout"]}
        self.counters = head["tally"]
        self._others = head["others"]

    def push(self) -> None:
        """Write the service as the next revision. If the commit fails, call `forget`."""
        service = self._service
        revision = self.revision + 1
        snapshot = ServiceState.of(service)
        content = snapshot.numbers
        if service.compiled.hosts:
            content += json.dumps(list(map(state.capture_host, service.compiled.hosts))).encode()
        first, *rest = (content[start : start + _PIECE] for start in range(0, len(content), _PIECE))
        changed = {k: piece for k, piece in enumerate(rest, 1) if piece != self._pieces.get(k)}
        if snapshot.facts != self._facts:
            changed[FACTS] = json.dumps(snapshot.facts).encode()
        if changed:
            self._others = revision
        head = {
            "counts": snapshot.counts,
            "rounds": service.played,
            "tally": self.counters,
            "bytes": len(snapshot.numbers),
            "pieces": 1 + len(rest),
            "others": self._others,
        }
        changed[HEAD] = json.dumps(head).encode() + b"\n" + first
        for piece, written in changed.items():
            self._database.run(_WRITE, [piece, revision, written])
        self._pieces.update(changed)
        self.revision = revision
        self._facts = snapshot.facts

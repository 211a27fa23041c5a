"""A service's state at one moment, less users' own objects."""

from typing import Any, NamedTuple, Self

from onlineumd.live.service import Service


class Snapshot(NamedTuple):
    facts: dict[str, Any]  # They seldom change. "layout" describes the numbers.
    counts: dict[str, int]
    numbers: bytes

    @classmethod
    def of(cls, service: Service) -> Self:
        facts = service.facts()
        facts["layout"] = service.stepper.layout
        return cls(facts, service.counts.copy(), service.stepper.to_bytes())

    def put_into(self, service: Service, *, with_facts: bool = True) -> None:
        if with_facts:
            service.restore(self.facts)
        service.counts = {key: self.counts[key] for key in service.counts}
        service.stepper.from_bytes(self.numbers, self.facts["layout"])

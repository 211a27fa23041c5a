"""A service's state at one moment, less users' own objects."""

from typing import Any, NamedTuple, Self

from onlineumd._support import arguments as check
from onlineumd.apps.live.arms import Arms
from onlineumd.apps.live.features import Features
from onlineumd.apps.live.learnt_rows import LearntRows, RoundRange
from onlineumd.apps.live.service import Service
from onlineumd.geometry.base import dimension_of
from onlineumd.geometry.domains import Simplex


def facts_of(service: Service) -> dict[str, Any]:
    """What the arrays and the counts leave out. No value in it is ever changed in place."""
    return {
        "dimension": dimension_of(service.domain),
        "arms": service.arms.known,
        "retired": service.arms.retired.nonzero()[0].tolist(),
        "limited": bool(service.draw and service.draw.limited[0]),
        "features": None if service.awaits_context else service.features.size,
        "context_shape": service.features.shape,
        "feature_names": service.features.names,
        "first_features": service.features.first,
        "learnt_stretches": service.learnt.ranges,
        "learnt_starts": service.learnt.starts,
    }


def restore_facts(service: Service, facts: dict[str, Any]) -> None:
    """The arrays are to be filled afterwards. Older files lack some of the facts."""
    n = facts.get("dimension", dimension_of(service.domain))
    names = facts.get("feature_names")
    features = Features(
        size=check.integer("features", facts.get("features") or 0, 0),
        shape=tuple(facts.get("context_shape", (-1,))),
        names=None if names is None else tuple(map(str, names)),
        first=facts.get("first_features", len(names or ())),
    )
    if n != dimension_of(service.domain):
        service.build(Simplex(n), features)
    elif (features.size, features.shape) != (service.features.size, service.features.shape):
        service.build(service.domain, features)
    service.features = features
    service.awaits_context = facts.get("features") is None
    service.arms = Arms(facts.get("arms", service.arms.known), n)
    service.arms.retired[facts.get("retired", [])] = True
    service.learnt = LearntRows(
        tuple(RoundRange(str(r), int(a), int(b)) for r, a, b in facts.get("learnt_stretches", ())),
        tuple((int(count), int(digest)) for count, digest in facts.get("learnt_starts", ())),
    )
    if service.draw:
        service.draw.limited[0] = bool(facts.get("limited"))


class ServiceState(NamedTuple):
    facts: dict[str, Any]  # They seldom change. "layout" describes the numbers.
    counts: dict[str, int]
    numbers: bytes

    @classmethod
    def of(cls, service: Service) -> Self:
        facts = facts_of(service)
        facts["layout"] = service.stepper.layout
        return cls(facts, service.counts.copy(), service.stepper.to_bytes())

    def put_into(self, service: Service, *, with_facts: bool = True) -> None:
        if with_facts:
            restore_facts(service, self.facts)
        service.counts = {key: self.counts[key] for key in service.counts}
        service.stepper.from_bytes(self.numbers, self.facts["layout"])

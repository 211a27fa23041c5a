"""How a run is played and judged, beyond its environment and its agents."""

import dataclasses
from dataclasses import dataclass
from typing import Any, Self

from onlineumd._support import arguments as check


@dataclass(frozen=True)
class Conditions:
    switches: int | None = None
    delay: int = 0
    batch: int = 1

    @classmethod
    def checked(cls, switches: Any = None, delay: Any = 0, batch: Any = 1) -> Self:
        switches = None if switches is None else check.integer("switches", switches, 0)
        return cls(switches, check.integer("delay", delay, 0), check.integer("batch", batch))

    def given(self) -> dict[str, int]:
        """Those that are not at their defaults."""
        pairs = ((field, getattr(self, field.name)) for field in dataclasses.fields(self))
        return {field.name: value for field, value in pairs if value != field.default}

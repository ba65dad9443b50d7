"""One thing that a series was found to hold."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

from ryabko.core.result import plain


@dataclass(frozen=True, eq=False)
class Finding(Mapping[str, Any]):
    """Reads by attribute or by key, with the keys that it has in JSON."""

    kind: str
    bits: float
    """How much longer the description of the series is without it, after its own cost."""
    sentence: str
    period: float | None = None
    """Of a cycle, in usual steps between rows."""
    start: int | None = None
    """The first row affected, from 0."""
    order: int | None = None
    """The longest lag of an autoregression."""
    details: Mapping[str, Any] = field(default_factory=dict, repr=False)

    def to_dict(self) -> dict[str, Any]:
        own = {name: value for name, value in vars(self).items() if name != "details" and value is not None}
        return plain(own | dict(self.details))

    def __getattr__(self, name: str) -> Any:
        try:
            return self.__dict__["details"][name]
        except KeyError:
            raise AttributeError(f"this finding has no {name!r}") from None

    def __getitem__(self, key: str) -> Any:
        return self.to_dict()[key]

    def __iter__(self) -> Iterator[str]:
        return iter(self.to_dict())

    def __len__(self) -> int:
        return len(self.to_dict())

    def __str__(self) -> str:
        return f"{self.sentence} ({self.bits:,.0f} bits)"

"""Numbers that probably stand for a missing reading."""

import re
import shlex
from collections import defaultdict
from collections.abc import Iterable

import numpy as np

from ryabko.io.table.model import Column, count, listing

# Nines, the overrange marks of loggers, and the ends of integer types.
_CUSTOMARY = re.compile(
    r"-?(?:9{2,}(?:\.9+)?|9\.9+|[67]999|8{3,}(?:\.8+)?|12[78]|3276[78]|65535|214748364[78])"
)
_ROUND_NEGATIVE = re.compile(r"-(?:[19]|\d00+)")
_MIN_DISTINCT = 5


def sentinel_warnings(columns: Iterable[Column]) -> list[str]:
    found: dict[str, dict[str, int]] = defaultdict(dict)
    for column in columns:
        if column.values is not None and column.kind == "number":
            for spelling, times in likely_sentinels(column.values).items():
                found[spelling][column.name] = times
    warnings = []
    for spelling, tally in found.items():
        # A small number may be a true reading in another column.
        scope = f"{next(iter(tally))}=" if len(tally) == 1 and abs(float(spelling)) < 10 else ""
        warnings.append(
            f"{spelling} looks like a code for a missing value ({count(sum(tally.values()), 'cell')} of "
            f"{listing(list(tally), 3)}) but was tested as a reading. If it is one, give "
            f"--missing {shlex.quote(scope + spelling)}."
        )
    return warnings


def likely_sentinels(values: np.ndarray) -> dict[str, int]:
    """Extreme values that stand apart from the rest and are customary or repeated, with their counts."""
    found: dict[str, int] = {}
    values = values[~np.isnan(values)]
    while len(found) < 4 and values.size:
        low, high = values.min(), values.max()
        inner = values[(values > low) & (values < high)]
        distinct = np.unique(inner[:: max(1, inner.size // 5000)])
        if distinct.size < _MIN_DISTINCT:
            break
        spread = float(np.quantile(distinct / 2, 0.9) - np.quantile(distinct / 2, 0.1)) * 2
        before = len(found)
        for extreme, neighbour in ((low, inner.min()), (high, inner.max())):
            spelling = f"{extreme:.7g}" if extreme % 1 or abs(extreme) > 1e15 else str(int(extreme))
            times = int(np.count_nonzero(values == extreme))
            distance = abs(float(extreme) - float(neighbour))
            customary = bool(_CUSTOMARY.fullmatch(spelling)) or abs(extreme) >= 1e30
            usual = customary or bool(_ROUND_NEGATIVE.fullmatch(spelling))
            crowded = times > 2 * np.count_nonzero(values == neighbour)
            lone_negative = extreme < 0 <= neighbour and (distance > 1.5 or crowded)
            if (usual and (lone_negative or distance > spread)) or (
                extreme != 0 and times >= 3 and distance > 3 * spread
            ):
                found[spelling] = times
                values = values[values != extreme]
        if len(found) == before:
            break
    return found

"""A source's own marks for a missing reading: words, numbers beyond doubt, and numbers that may be one."""

import re
import shlex
from collections import defaultdict
from collections.abc import Iterable

import numpy as np
import polars as pl

from ryabko.io.table.model import Column, count, listing, quoted
from ryabko.io.table.spellings import cell_kind

# Nines, the overrange marks of loggers, and the ends of integer types.
_CUSTOMARY = re.compile(
    r"-?(?:9{2,}(?:\.9+)?|9\.9+|[67]999|8{3,}(?:\.8+)?|12[78]|3276[78]|65535|214748364[78])"
)
_ROUND_NEGATIVE = re.compile(r"-(?:[19]|\d00+)")
_MIN_DISTINCT = 5
_MOST_MARKS = 12
_CUSTOMARY_WORD = re.compile(
    r"(?i)m{1,2}|n\.?[/ ]?[dcv]\.?|un(?:available|known|defined)|no ?(?:data|value|reading)"
    r"|not? available|offline|invalid|[-*/#?_+x]{2,}|[*/]|-?1\.#(?:ind|qnan|inf)\d*|-?nan\(\w+\)"
)
_DECLARES = re.compile(r"(?i)missing|no.?data|fill.?value|bad.?flag|invalid|fehl(?:wert|end)|manquant")


def own_marks(cells: pl.Series, measured: bool) -> dict[str, int]:
    """Of a column's cells that are no numbers, those that mark a missing one, with their counts.

    A customary mark always does. Among measurements, so do a few words if one of them recurs; a lone word
    may be damage.
    """
    if cells.n_unique() > 10 * _MOST_MARKS:
        return {}
    tally = dict(sorted(cells.value_counts().iter_rows()))
    words = {
        cell: times
        for cell, times in tally.items()
        if not re.search(r"\d", cell)
        or (times > 1 and re.search(r"^[^\W\d]|[^\W\d]{3}", cell) and cell_kind(cell) == "text")
    }
    customary = {cell: times for cell, times in tally.items() if _CUSTOMARY_WORD.fullmatch(cell)}
    habit = measured and len(words) <= _MOST_MARKS and (customary or max(words.values(), default=0) > 1)
    return customary | words if habit else customary


def blank_certain_sentinels(values: np.ndarray, preamble: str) -> dict[str, int]:
    """Blanks -999 and its like where no reading comes near it, and what the text above the data declares."""
    found: dict[str, int] = {}
    while -1e9 < (low := np.fmin.reduce(values, initial=0.0)) <= -999 and len(found) < 3:
        spelling, hits = f"{low:.9g}", values == low
        if not re.fullmatch(r"-9{3,}(?:\.9+)?", spelling) or np.any(
            (values < low / 2) & (values > low * 0.99)
        ):
            break
        found[spelling], values[hits] = int(hits.sum()), np.nan
    lines = [line for line in preamble.splitlines() if _DECLARES.search(line)]
    declared = {
        float(text) for line in lines for text in re.findall(r"-?\d+(?:\.\d+)?(?:[eE][-+]?\d+)?", line)
    }
    if any(np.any(values == number) for number in list(declared)[:20]):
        for spelling, times in likely_sentinels(values).items():
            if float(spelling) in declared:
                found[spelling], values[values == float(spelling)] = times, np.nan
    return found


def mark_warnings(columns: Iterable[Column]) -> list[str]:
    """One for each mark that was taken for a missing reading without being declared."""
    found: dict[str, dict[str, int]] = defaultdict(dict)
    for column in columns:
        for mark, times in column.marks.items():
            found[mark][column.name] = times
    return [
        f"{mark if cell_kind(mark) == 'number' else quoted(mark)} was taken as the mark for a missing "
        f"reading ({count(sum(tally.values()), 'cell')} of {listing(list(tally), 3, 40)}). "
        f"--missing {shlex.quote(mark)} confirms that; --missing none turns it off."
        for mark, tally in found.items()
    ]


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

"""Rows that hold several samples each: a batch to be joined end to end, or a vector of separate channels."""

import re
from collections.abc import Sequence
from itertools import groupby

import numpy as np
import polars as pl

from ryabko.io.table.model import Findings, Grid, listing
from ryabko.io.table.names import words
from ryabko.io.table.options import TableFormat, check_shape
from ryabko.io.table.spellings import cell_kind, sample_cells

LIST_MARK = "[]"
"""Stands in a list's name where the position will go."""

_LONGEST_VECTOR = 4
_FEWEST_COLUMNS = 8
_JUDGED_ROWS = 400
_ITEM = r"(?:[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?|(?i:nan|null|none))"
_WRITTEN_LIST = re.compile(
    rf"[\[({{]\s*{_ITEM}(?:[\s,;|]+{_ITEM})+[\s,]*[\])}}]|{_ITEM}(?:[\s,;|]+{_ITEM}){{2,}};?"
)
_OF_BATCHES = re.compile(r"\b(?:samples?|smp|batch|buffer|wave\w*|burst|chunk|trace)\b")
_OF_VECTORS = re.compile(
    r"\b(?:channels?|ch|spectrum|fft|bins?|bands?|cores?|cpus?|cells?|pixels?|ranges|sensors)\b"
)
_RATE = re.compile(r"\b(?:rate|hz|fs|odr|sps|dt)\b")


def join_batches(grid: Grid, options: TableFormat, findings: Findings) -> Grid:
    """A grid without lists: each has become several columns, or several rows of one."""
    grid.cells = [_as_list(cells) for cells in grid.cells]
    gathered = [] if options.lists == "columns" else _gather_columns(grid, options, findings)
    lists = [i for i, cells in enumerate(grid.cells) if cells.dtype == pl.List]
    if not lists:
        return grid
    rates = [
        _numbers(grid.cells[i].head(1))[0] for i, name in enumerate(grid.names) if _RATE.search(words(name))
    ]
    joined = [i for i in lists if i in gathered or _is_batch(grid.names[i], grid.cells[i], rates, options)]
    # The fields of one list of records go the same way.
    stems = {grid.names[i].partition(LIST_MARK)[0] for i in joined if LIST_MARK in grid.names[i]}
    joined = [i for i in lists if i in joined or grid.names[i].partition(LIST_MARK)[0] in stems]
    plain = [name.replace(LIST_MARK, "") for name in grid.names]
    if long := [plain[i] for i in lists if i not in joined and _sizes(grid.cells[i]).max() > _LONGEST_VECTOR]:
        findings.took.append(
            f"each place in the lists of {listing(long, 3)} a column (--lists join joins them)"
        )
    if axes := [i for i in joined if len(joined) > 1 and _is_axis(grid.cells[i])]:
        findings.took.append(
            f"{listing([plain[i] for i in axes], 3)} left out, as the same offsets on every row"
        )
    names, cells, spread = [], [], []
    for i, (name, series) in enumerate(zip(grid.names, grid.cells, strict=True)):
        parts = _places(name, series) if i in lists and i not in joined else [(plain[i], series)]
        parts = [] if i in axes else parts
        names += [part for part, _ in parts]
        cells += [part for _, part in parts]
        spread += [i in joined] * len(parts)
    grid.names, grid.cells, grid.units = names, cells, grid.units if len(names) == len(plain) else ()
    if any(spread):
        what = listing([plain[i] or f"column {i + 1}" for i in joined if i not in axes], 3)
        findings.took.append(
            f"{len(grid.lines):,} batches of {what} joined end to end (--lists columns parts them)"
        )
        _spread(grid, spread)
    return grid


def is_stamped_by_batch(times: np.ndarray, batches: np.ndarray) -> bool:
    """False where the samples have times of their own."""
    return not np.any((np.diff(batches) == 0) & (np.abs(np.diff(times)) > 0))


def places_in_batches(batches: np.ndarray) -> np.ndarray:
    starts = np.flatnonzero(np.diff(batches, prepend=-1))
    return np.arange(len(batches)) - np.repeat(starts, np.diff(starts, append=len(batches)))


def _as_list(cells: pl.Series) -> pl.Series:
    """Text such as "[1, 2, 3]", "1;2;3" or a string of bits, as a list."""
    sample = [cell for cell in sample_cells(cells) if cell][:20] if cells.dtype == pl.String else []
    if sample and all(re.fullmatch("[01]{17,}", cell) for cell in sample):
        return cells.str.extract_all(".")
    written = [cell for cell in sample if _WRITTEN_LIST.fullmatch(cell) and cell_kind(cell) == "text"]
    return cells.str.extract_all(r"[^\s,;|\[\](){}]+") if len(written) > 0.8 * len(sample) else cells


def _sizes(lists: pl.Series) -> np.ndarray:
    return lists.list.len().fill_null(0).to_numpy().astype(np.int64)


def _is_batch(name: str, lists: pl.Series, rates: Sequence[float], options: TableFormat) -> bool:
    sizes = _sizes(lists)
    if options.lists != "auto" or len(lists) == 1:
        return options.lists != "columns" and sizes.max() > 0
    usual = int(np.bincount(sizes[sizes > 0], minlength=1).argmax())
    if np.count_nonzero(sizes == usual) < 0.9 * np.count_nonzero(sizes):
        return True
    hint = words(name)
    if usual < 2 or _OF_VECTORS.search(hint):
        return False
    rows = lists.filter(pl.Series(sizes == usual)).head(_JUDGED_ROWS)
    items = _items(rows)
    if items.dtype.is_temporal() or (items.dtype == pl.String and cell_kind(items[0] or "") == "time"):
        return True
    matrix = _numbers(items).reshape(len(rows), usual)
    if np.isnan(matrix).all():  # names in a list of records: they make it long format
        return "." in name.partition(LIST_MARK)[2] and items.n_unique() > 1
    at_its_rate = bool(rates) and (usual > _LONGEST_VECTOR or (usual in rates and not _has_channels(matrix)))
    if _OF_BATCHES.search(hint) or at_its_rate or _flows_on(matrix) or _flows_on(matrix[::-1]):
        return True
    return usual > _LONGEST_VECTOR and not _has_channels(matrix)


def _is_axis(lists: pl.Series) -> bool:
    rows = lists.head(20).to_list()
    same = len(rows) > 2 and all(row == rows[0] for row in rows) and bool(rows[0])
    return same and bool(np.all(np.diff(_numbers(lists[0])) > 0))


def _items(lists: pl.Series) -> pl.Series:
    return lists.filter(pl.Series(_sizes(lists) > 0)).explode()


def _numbers(cells: pl.Series) -> np.ndarray:
    if cells.dtype.is_nested():
        return np.full(len(cells), np.nan)
    numbers = cells.cast(pl.Float64, strict=False).to_numpy()
    return np.where(np.abs(numbers) < 1e100, numbers, np.nan)


def _distance(first: np.ndarray, second: np.ndarray) -> tuple[float, float]:
    """The mean gap between paired values, and its standard error."""
    gaps = np.abs(first - second).ravel()
    gaps = gaps[~np.isnan(gaps)]
    return (gaps.mean(), gaps.std() / np.sqrt(gaps.size)) if gaps.size > 4 else (np.nan, np.nan)


def _flows_on(matrix: np.ndarray) -> bool:
    """Whether each row goes on where the last one ended, far beyond chance. Channels never do."""
    seam, error = _distance(matrix[1:, 0], matrix[:-1, -1])
    within, _ = _distance(matrix[:, 1:], matrix[:, :-1])
    down, _ = _distance(matrix[1:], matrix[:-1])
    reverse, other_error = _distance(matrix[1:, -1], matrix[:-1, 0])
    return bool(abs(seam - within) < 4 * error and min(down, reverse) - seam > 4 * max(error, other_error))


def _has_channels(matrix: np.ndarray) -> bool:
    """Whether a value is clearly more like the one above it than the one beside it."""
    down, error = _distance(matrix[1:], matrix[:-1])
    within, other_error = _distance(matrix[:, 1:], matrix[:, :-1])
    seam, seam_error = _distance(matrix[1:, 0], matrix[:-1, -1])
    if abs(seam - within) < 3 * seam_error and down > 0.8 * within:
        return False
    return bool(within - down > 6 * max(error, other_error) or seam - max(down, within) > 5 * seam_error)


def _gather_columns(grid: Grid, options: TableFormat, findings: Findings) -> list[int]:
    """Makes a column of lists from each run such as s1, s2, ... that is a batch; returns where."""
    stems = [
        re.sub(r"\d+(?=\W*$)", "", name) if re.search(r"\d\W*$", name) else name and None
        for name in grid.names
    ]
    runs = [list(run) for stem, run in groupby(range(len(stems)), stems.__getitem__) if stem is not None]
    fewest = 2 if options.lists == "join" else _FEWEST_COLUMNS
    gathered: list[int] = []
    for run in reversed([run for run in runs if len(run) >= fewest]):
        matrix = np.column_stack([_numbers(grid.cells[i].head(_JUDGED_ROWS)) for i in run])
        kept = _alike(matrix)
        run, matrix = [run[i] for i in kept], matrix[:, kept]
        if len(run) < fewest or len(matrix) < 2:
            continue
        name = (stems[run[0]] or "").rstrip(" _-[]().#")
        named = bool(_OF_BATCHES.search(words(name))) and not _has_channels(matrix)
        if options.lists == "join" or named or _flows_on(matrix):
            frame = pl.DataFrame({str(i): grid.cells[i].cast(pl.String) for i in run})
            first, stop = run[0], run[-1] + 1
            grid.cells[first:stop] = [frame.select(pl.concat_list(pl.all())).to_series()]
            grid.names[first:stop], grid.units = [name], ()
            gathered = [first, *(place - len(run) + 1 for place in gathered)]
        elif not name and not _has_channels(matrix):
            findings.warnings.append(
                f"{len(run):,} columns without names look alike. If they are one series that runs along the "
                "rows, give --lists join."
            )
    return gathered


def _alike(matrix: np.ndarray) -> Sequence[int]:
    """The columns without those at either end that hold something else, such as a time or a checksum."""
    filled = ~np.isnan(matrix).all(axis=0)
    if not filled.any():
        return []
    levels = np.full(matrix.shape[1], np.inf)
    levels[filled] = np.nanmedian(matrix[:, filled], axis=0)
    spread = np.median(np.nanstd(matrix[:, filled], axis=0))
    rising = np.all(np.diff(matrix, axis=0) >= 0, axis=0)
    near = np.flatnonzero((np.abs(levels - np.median(levels[filled])) <= 2 * spread) & ~rising)
    return range(near[0], near[-1] + 1) if near.size else []


def _places(name: str, lists: pl.Series) -> list[tuple[str, pl.Series]]:
    longest = int(_sizes(lists).max())
    check_shape(len(lists), longest)
    name = name if LIST_MARK in name or not name else name + LIST_MARK
    return [
        (name.replace(LIST_MARK, f"[{i}]", 1), lists.list.get(i, null_on_oob=True)) for i in range(longest)
    ]


def _spread(grid: Grid, joined: Sequence[bool]) -> None:
    """A row for each sample of the longest list. Shorter lists are spread evenly; other cells repeat."""
    sizes = {i: _sizes(cells) for i, cells in enumerate(grid.cells) if joined[i]}
    longest = np.maximum.reduce([np.ones(len(grid.lines), np.int64), *sizes.values()])
    check_shape(int(longest.sum()), len(grid.cells))
    batches = np.repeat(np.arange(len(longest)), longest)
    starts = np.cumsum(longest) - longest
    firsts = places_in_batches(batches) == 0
    labelled = False
    for i, cells in enumerate(grid.cells):
        if not joined[i]:
            grid.cells[i], grid.own_rows[i] = cells.gather(batches), firsts
            continue
        own = np.repeat(np.arange(len(longest)), sizes[i])
        rows = starts[own] + places_in_batches(own) * longest[own] // sizes[i][own]
        source = np.full(len(batches), np.nan)
        source[rows] = np.arange(len(rows))
        items = _items(cells)
        grid.cells[i] = items.gather(pl.Series(source, nan_to_null=True).cast(pl.UInt32))
        if np.any((sizes[i] > 0) & (sizes[i] < longest)):
            grid.own_rows[i] = ~np.isnan(source) | (sizes[i] == 0)[batches] & firsts
        labelled |= items.dtype == pl.String and {cell_kind(cell) for cell in sample_cells(items)} == {"text"}
    grid.lines, grid.batches = grid.lines[batches], None if labelled else batches

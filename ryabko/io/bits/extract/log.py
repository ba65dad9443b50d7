"""Lines of one shape, in which a stamp, a counter or a label stands beside the data."""

import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

from ryabko.core.errors import InputError
from ryabko.io.bits.decode.faces import is_card, join_cards
from ryabko.io.bits.extract import bare
from ryabko.io.bits.extract.columns import (
    KINDS,
    STAMP,
    Column,
    are_same_numbers,
    count_in_order,
    is_fixed,
    kind_of,
    readings,
)
from ryabko.io.bits.lines import Text, shown
from ryabko.io.bits.options import BitFormat

_LETTER = rb"[\w+/\x80-\xff-]"
_PAIRS = rb"[0-9A-Fa-f]{2}(?::[0-9A-Fa-f]{2}){4,}"
_PADDED = rb"%b{16,}={1,6}(?![\w.-])" % _LETTER
_WORD = rb"(?=[-+/]{0,8}\.?[\w\x80-\xff])(?:%b++|(?<![A-Za-z])\.(?=\d))+" % _LETTER
_FOREIGN_LABEL = rb"[\x80-\xff]++(?<!\x99[\xa0-\xa7])(?=[0-9A-F])"  # with no space after it, and no suit
_FIELD = re.compile(b"(%b)" % b"|".join([_PAIRS, STAMP, _PADDED, _FOREIGN_LABEL, _WORD]))
_ANY_VALUE = rb"[\w+/.\x80-\xff-]+"
_RIVAL_SHARE = 0.1  # of the data in the commonest shape


@dataclass
class _Shape:
    """Lines that are alike. `gaps` are the separators around the fields: one more than the `columns`."""

    lines: list[bytes]
    gaps: list[bytes]
    columns: list[Column]
    runs: list[int]
    """For each field, the number of its run of values under one separator."""

    def label(self, place: int) -> bytes:
        """The word that stands before a field, if it is the same in every line."""
        before = self.columns[place - 1] if place else [b""]
        word = before[len(before) // 2]
        return word if re.match(rb"[A-Za-z\x80-\xff]", word) and is_fixed(before) else b""


@dataclass(frozen=True)
class _Reading:
    shape: _Shape
    places: range

    @property
    def weight(self) -> int:
        return len(self.shape.lines) * sum(len(self.shape.columns[place][0]) + 1 for place in self.places)

    @property
    def option(self) -> str:
        return self.shape.label(self.places[0]).decode(errors="replace") or str(self.places[0] + 1)


def extract(text: Text, options: BitFormat) -> str | None:
    if b" of " in text.head.data.lower():
        join_cards(text)
    rows = text.rows()
    if bare.is_one_column(rows) or (_are_dotted_tokens(rows) and not options.column):
        return None
    shapes = _shapes(rows)
    if options.column and shapes:
        chosen = _named(text, rows, shapes, options.column)
    elif 2 * sum(len(line) for shape in shapes for line in shape.lines) < sum(map(len, rows)):
        return None
    else:
        chosen = _only_reading(text, shapes)
    if chosen is None or len(chosen.places) == len(chosen.shape.columns):
        return None
    text.capture(_template(chosen))
    inner = b"".join(chosen.shape.gaps[place] for place in chosen.places[1:])
    text.blank(bytes(set(inner)))
    return f"in lines like {shown(chosen.shape.lines[0], 60)} ({_fields(chosen.places)})"


def _are_dotted_tokens(rows: list[bytes]) -> bool:
    return len(set(map(len, rows[1:-1]))) == 1 and all(
        re.fullmatch(rb"[\w+/-]+(\.[\w+/-]+)+", row) for row in rows[1:-1]
    )


def _fields(places: range) -> str:
    return f"field {places[0] + 1}" if len(places) == 1 else f"fields {places[0] + 1} to {places[-1] + 1}"


def _shapes(rows: Sequence[bytes]) -> list[_Shape]:
    """The shapes that recur, the commonest first. Lines of one shape may differ in the length of a run."""
    parts = [_FIELD.split(row) for row in rows]
    uses = Counter(field for part in parts for field in set(part[1::2]))
    words = {
        field
        for field, count in uses.items()
        if count >= 3
        and re.fullmatch(rb"[A-Za-z_\x80-\xff]{2,}", field)
        and not re.fullmatch(rb"(?i)an|[a-f]{2}", field)
        if not is_card(field)
    }
    groups = defaultdict(list)
    for row, part in zip(rows, parts, strict=True):
        gaps, fields = [gap.strip() or gap[:1].replace(b"\t", b" ") for gap in part[::2]], part[1::2]
        gaps[-1] = gaps[-1].rstrip(b",")
        key: list[object] = []
        runs: list[int] = []
        for place, field in enumerate(fields):
            after_value = place > 0 and fields[place - 1] not in words and field not in words
            # A separator joins a run if the next one is the same, or if it is the run's first or last.
            in_run = place > 1 and runs[-1] == runs[-2]
            joins = after_value and (gaps[place] == gaps[place - 1] if in_run else _starts_run(gaps, place))
            if not joins:
                key.append((gaps[place], field in words))
            runs.append(len(key))
        if fields:
            groups[(*key, gaps[-1])].append((row, gaps, fields, runs))
    shapes = []
    for members in groups.values():
        sizes: Counter[int] = Counter()
        for row, _, fields, _ in members:
            sizes[len(fields)] += len(row)
        usual = [member for member in members if len(member[2]) == sizes.most_common(1)[0][0]]
        if len(members) >= 3:
            _, gaps, _, runs = usual[len(usual) // 2]
            columns: list[Column] = list(zip(*(member[2] for member in usual), strict=True))
            shapes.append(_Shape([member[0] for member in members], gaps, columns, runs))
    return sorted(shapes, key=lambda shape: -sum(map(len, shape.lines)))


def _starts_run(gaps: Sequence[bytes], place: int) -> bool:
    """Whether the separator before a field is one that parts the values of a list."""
    follows = gaps[place + 1] if place + 2 < len(gaps) else gaps[place]
    return gaps[place] in (b" ", b",", b";", b"|", b",$", b", $", b'","', b'", "', b"', '") and (
        follows == gaps[place] or gaps[place] != b" " or follows not in (b",", b";")
    )


def _readings(shape: _Shape) -> list[_Reading]:
    found = _own_readings(shape)
    if len(found) > 1 and len(labels := set(shape.columns[found[0].places[0]])) <= 4:
        # Lines may differ only in their label, with a counter after all the labels but one.
        by_label = ([line for line in shape.lines if label in _FIELD.findall(line)] for label in labels)
        apart = [item for lines in by_label for part in _shapes(lines) for item in _own_readings(part)]
        if len(apart) == 1 and all(label.isalpha() for label in labels):
            return apart
    return found


def _own_readings(shape: _Shape) -> list[_Reading]:
    # Words that vary may be faces, so neighbouring ones form a run as values do.
    varying = [kind_of(column) == "word" and not is_fixed(column) for column in shape.columns]
    neighbours = [-1 if word else run for word, run in zip(varying, shape.runs, strict=True)]
    return [_Reading(shape, places) for places in readings(shape.columns, neighbours)]


def _only_reading(text: Text, shapes: list[_Shape]) -> _Reading | None:
    found = sorted((item for shape in shapes for item in _readings(shape)), key=lambda item: -item.weight)
    if not found:
        return _stuck_value(shapes)
    best = found[0]
    if all(len(item.places) == len(item.shape.columns) for item in found[:3]):
        return None
    takes = re.compile(_template(best)).fullmatch
    rivals = [
        item
        for item in found[1:]
        if (item.shape is best.shape and not _adds_nothing(item, best))
        or (
            item.shape is not best.shape
            and item.weight >= _RIVAL_SHARE * best.weight
            and not takes(item.shape.lines[0])
        )
    ]
    if rivals:
        raise _ambiguous(text, [best, *rivals])
    return best


def _adds_nothing(other: _Reading, best: _Reading) -> bool:
    """Whether a field is the same number in another base, or the extra ball of a lottery."""
    columns = best.shape.columns
    if len(other.places) == len(best.places) == 1:
        return are_same_numbers(columns[other.places[0]], columns[best.places[0]])
    return len(other.places) <= 2 and count_in_order([columns[place] for place in best.places]) >= 5


def _stuck_value(shapes: list[_Shape]) -> _Reading | None:
    """Where nothing looks random, the last number is a generator that is stuck or that counts."""
    for shape in shapes[:1]:
        for place in reversed(range(len(shape.columns))):
            if kind_of(shape.columns[place]) in ("whole", "float", "hex") and shape.columns[place][0] != b"a":
                first = shape.runs.index(shape.runs[place])
                return _Reading(shape, range(first if place - first > 3 else place, place + 1))
    return None


def _ambiguous(text: Text, found: list[_Reading]) -> InputError:
    choices = []
    for item in found[:6]:
        column = item.shape.columns[item.places[0]]
        last = item.places[-1] + 1 == len(item.shape.columns)
        if kind_of(column) == "word" and len(set(column)) <= 4 and not last:
            choices += [
                f"the values after {shown(word)} (--column {word.decode(errors='replace')})"
                for word in sorted(set(column))
            ]
        else:
            choices.append(f"{_fields(item.places)} of {shown(item.shape.lines[0])} (--column {item.option})")
    return InputError(
        f"{text.name} can be read in more than one way. The data could be {', or '.join(choices)}. "
        "Choose one. For measurements, use `ryabko serial`."
    )


def _named(text: Text, rows: list[bytes], shapes: list[_Shape], wanted: Sequence[str]) -> _Reading | None:
    """By the label before the data, or by the positions of its fields, counted from 1."""
    if all(name.isdecimal() for name in wanted):
        places = sorted({int(name) - 1 for name in wanted})
        span = range(places[0], places[-1] + 1)
        if len(span) != len(places):
            raise InputError(f"{text.name} has no row of names, so its --column numbers must be neighbours.")
        fits = [shape for shape in shapes if span[0] >= 0 and span[-1] < len(shape.columns)]
        return _Reading(fits[0], span) if fits else None
    label = wanted[0].encode().lower()
    for shape in _shapes([row for row in rows if label in _FIELD.findall(row.lower())]):
        for place in range(1, len(shape.columns)):
            if shape.label(place).lower() == label and len(wanted) == 1:
                later = (item for item in _readings(shape) if item.places[0] == place)
                return next(later, _Reading(shape, range(place, place + 1)))
    return None


def _template(reading: _Reading) -> bytes:
    """A pattern for whole lines, with the data as its one group."""
    shape, first, last = reading.shape, reading.places[0], reading.places[-1]
    fields = [_field(column) for column in shape.columns]
    gaps = [
        rb"[ \t]++" if gap == b" " else rb"[ \t]*+".join([b"", *map(re.escape, gap.split()), b""])
        for gap in shape.gaps
    ]
    before = b"".join(gaps[place] + fields[place] for place in range(first)) + gaps[first]
    after = (
        b"".join(gaps[place] + fields[place] for place in range(last + 1, len(fields)))
        + gaps[-1]
        + rb"[, \t]*+"
    )
    value = _value([item for place in reading.places for item in shape.columns[place]])
    if first < last:
        ends_run = last + 1 == len(fields) or shape.runs[last + 1] != shape.runs[last]
        value += b"(?:%b%b)%b" % (gaps[last], value, b"*" if ends_run else b"{%d}" % (last - first))
    if shape.label(first) and last + 1 == len(fields):  # a remark after some values must not cost just those
        after = rb"(?![\w?]|\.\d).*"
    return b"%b(%b)%b" % (before, value, after)


def _value(column: Column) -> bytes:
    kind, sample = kind_of(column), b"".join(column)
    if kind == "float":
        return rb"[-+]?[\d.]+(?:[eE][-+]?\d+)?"
    if kind in ("whole", "hex"):
        return KINDS[kind]
    return _ANY_VALUE.replace(b"/", b"/" + bytes(set(sample) & set(b":=")))


def _field(column: Column) -> bytes:
    usual = Counter(column).most_common(1)[0][0]
    if kind_of(column) == "stamp":
        return rb" +".join(rb"[\w:.,/+-]+" if b"," in part else rb"[\w:./+-]+" for part in usual.split())
    if is_fixed(column) and re.match(rb"[A-Za-z_\x80-\xff]", usual) and usual not in (b"a", b"an"):
        return re.escape(usual)
    return _ANY_VALUE if usual.isalpha() else _value(column)

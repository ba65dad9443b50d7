"""An audit of draws or tokens. Their own codes and the suite's codes for bits share the level."""

import math
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from ryabko.battery.plan import Plan
from ryabko.battery.runner import Observer, Run
from ryabko.battery.sources import Opener, is_generator, open_any
from ryabko.battery.tallies import make_tally
from ryabko.battery.verdict import conclude, listed_notes, nothing_tested
from ryabko.codes.base import Saving
from ryabko.codes.draws.bets import Bet
from ryabko.codes.stream.bets import mix
from ryabko.core.errors import InputError
from ryabko.core.result import Result, pvalue_from_evidence
from ryabko.io.bits import BitStream
from ryabko.io.bits.symbols import Draws, Symbols, Tokens

ENDLESS_DRAWS = 2**20  # taken from a generator, unless the user sets a limit
SPARE_BITS = 10  # with less than this beyond the level, not even a constant could be rejected
_FEWEST_SPARE_BITS = 1024  # bits of part of each draw that are worth a share of the level
_INCIDENTAL_SHARE = 1 / 64
_SORTED = (
    "The values are sorted, which alone explains a rejection. Test them in the order that they were drawn."
)


@dataclass(frozen=True)
class _Look:
    count: int
    bets: list[Bet]
    found: Saving


class SymbolAudit:
    """`first` is the first of the `sources`, already open."""

    def __init__(self, sources: Sequence[Any], first: BitStream, plan: Plan, observer: Observer) -> None:
        assert first.symbols
        self._sources, self._first, self._plan, self._observer = sources, first, plan, observer
        self._symbols: Symbols = first.symbols
        self._tally = make_tally(self._symbols)
        self._incidental = isinstance(self._symbols, Tokens) and self._symbols.incidental
        worth_bits = (
            self._symbols.bits_taken and self._symbols.head * first.sample_width >= _FEWEST_SPARE_BITS
        )
        self._with_bits = bool(self._symbols.are_bits or worth_bits)
        self._share = _INCIDENTAL_SHARE if self._incidental else 0.5 if self._with_bits else 1.0
        self._streams: list[BitStream] = []
        self._counts: list[int] = []
        self._looks: list[_Look] = []
        self._deadline = time.monotonic() + (plan.seconds or math.inf)
        self._done = self.interrupted = self._timed_out = False

    def result(self, start: Callable[[list[Any], Plan], Run]) -> Result:
        """`start` makes a run of the codes for bits."""
        try:
            by_bits = self._run_on_bits(start) if self._with_bits else None
            if by_bits is None:
                self._pump()
            if self._tally.count and not (self._looks and self._looks[-1].count == self._tally.count):
                self._look()
            return self._conclude(by_bits)
        finally:
            self._tally.close()

    def _open(self, number: int) -> BitStream:
        stream = open_any(self._sources[number], self._plan.layout) if number else self._first
        self._streams.append(stream)
        self._counts.append(0)
        if stream.symbols and _kind(stream.symbols) == _kind(self._symbols):
            stream.symbols.listen(partial(self._hear, number))
        elif not (self._incidental and (stream.symbols is None or stream.symbols.are_bits)):
            stream.close()
            raise InputError(
                f"{self._first.name} holds {self._first.description}, but {stream.name} holds "
                f"{stream.description}. Test them one at a time, or state what they share with --range "
                "or --alphabet."
            )
        return stream

    def _hear(self, number: int, items: np.ndarray) -> bool:
        room = self._limit(number) - self._counts[number]
        items = items[: int(min(room, len(items)))]
        self._counts[number] += len(items)
        while len(items) and not self._done:
            due = max(self._tally.searched, 2 * self._looks[-1].count if self._looks else 0)
            taken = due - self._tally.count
            self._tally.add(items[:taken])
            items = items[taken:]
            if self._tally.count == due:
                self._look()
                self._done = self._plan.stop and self._pvalue(self._looks[-1]) <= self._plan.alpha
        if not self._with_bits:
            self._timed_out = time.monotonic() > self._deadline
        # Where the bits spell the letters, the run on them keeps to the limit itself.
        more = self._counts[number] < self._limit(number) or (
            self._symbols.are_bits and bool(self._plan.max_bytes)
        )
        return more and not (self._done or self._timed_out)

    def _limit(self, number: int) -> float:
        if self._plan.max_bytes:
            return max(1, int(8 * self._plan.max_bytes / self._tally.item_bits))
        return ENDLESS_DRAWS if is_generator(self._sources[number]) and not self._plan.seconds else math.inf

    def _cost(self) -> float:
        """The bits paid for alphabets that were taken from the data."""
        streams = zip(self._streams, self._counts, strict=True)
        return sum(stream.symbols.cost(count) for stream, count in streams if stream.symbols)

    def _look(self) -> None:
        bets = self._tally.bets()
        found = mix([bet.saving for bet in bets], [bet.weight for bet in bets])
        # Dependence explains a little of any bias too, but the plainest finding that suffices is the cause.
        faces = max((bet.saving for bet in bets if bet.code == "faces"), default=Saving(0.0))
        finding = faces.finding if faces.bits > found.bits / 2 else found.finding
        self._looks.append(_Look(self._tally.count, bets, Saving(found.bits - self._cost(), finding)))

    def _pvalue(self, look: _Look) -> float:
        return min(1.0, pvalue_from_evidence(look.found.bits) / self._share)

    def _pump(self) -> None:
        try:
            for number in range(len(self._sources)):
                with self._open(number) as stream:
                    assert stream.symbols
                    self._observer.opened(stream, self._plan.max_bytes)
                    for items in stream.symbols.batches:
                        self._observer.advanced(int(len(items) * self._tally.item_bits / 8))
                if self._done or self._timed_out:
                    return
        except KeyboardInterrupt:
            self.interrupted = True

    def _run_on_bits(self, start: Callable[[list[Any], Plan], Run]) -> Result:
        paid = self._symbols.cost(self._symbols.head)
        level = self._plan.alpha * (1 - self._share) * 2.0 ** -min(paid, 500)
        openers = [
            Opener(partial(self._open, number), is_generator(source))
            for number, source in enumerate(self._sources)
        ]
        run = start(openers, replace(self._plan, alpha=level))
        run.go()
        self.interrupted, self._timed_out = run.interrupted, run.timed_out
        result = conclude(run)
        raised = min(1.0, result.pvalue * 2.0 ** min(max(paid, self._cost()), 500) / (1 - self._share))
        finding = (
            f"in {self._symbols.bits_taken}, {result.finding}" if self._symbols.bits_taken else result.finding
        )
        details = {**result.details, "threshold_bits": -math.log2(level)}
        return replace(result, pvalue=raised, alpha=self._plan.alpha, finding=finding, details=details)

    def _conclude(self, by_bits: Result | None) -> Result:
        own = self._own_result()
        result = self._stronger(own, by_bits) if by_bits else own
        doubt = next((s for s in self._streams if s.symbols and s.symbols.doubt), None)
        if (
            doubt
            and doubt.symbols
            and (not result.reject or (doubt.symbols.may_be_uneven and _is_biased(own)))
        ):
            raise InputError(f"{doubt.name}: {doubt.symbols.doubt}")
        plain = self._incidental and by_bits is not None
        bits = by_bits.n if by_bits and plain else own.n
        details = {**nothing_tested(self._plan), **(by_bits.details if by_bits else {}), **result.details}
        dress = _SORTED if result.reject and self._tally.is_sorted else ""
        details |= {
            "dress": dress,
            "bits_tested": bits,
            "format": details["format"] if plain else self._first.format,
            "interrupted": self.interrupted,
            "timed_out": self._timed_out,
            "inputs": [stream.summary() for stream in self._streams],
            "codes": sorted(
                [*own.codes, *(by_bits.codes if by_bits else [])], key=lambda row: -row["evidence_bits"]
            ),
            "symbols": self._tally.summary(result.reject) | {"incidental": plain},
        }
        notes = (dress,) * bool(dress) + (by_bits.notes if by_bits else self._notes())
        test = f"Audit with the {self._plan.suite.name} suite" if plain else own.test
        return replace(
            result, test=test, null=result.null if plain else own.null, n=bits, notes=notes, details=details
        )

    def _stronger(self, own: Result, by_bits: Result) -> Result:
        if own.reject and by_bits.reject:
            # Once the run on bits has stopped early, the last look at the letters is no fixed one.
            whole = all(stream.summary()["complete"] for stream in self._streams)
            finding = by_bits.finding if self._incidental else own.finding
            return replace(own if whole and not self._incidental else by_bits, finding=finding)
        if own.reject or by_bits.reject or self._incidental:
            return own if own.reject else by_bits
        return own if own.applicable and own.pvalue <= by_bits.pvalue else by_bits

    def _own_result(self) -> Result:
        plan, tally = self._plan, self._tally
        bits = int(tally.count * tally.item_bits)
        shared: dict[str, Any] = {
            "test": f"Audit of {tally.noun}s",
            "null": f"the {tally.noun}s are independent and uniform",
            "alpha": plan.alpha,
            "n": bits,
            "unit": "bits",
        }
        threshold = -math.log2(plan.alpha * self._share)
        if bits < threshold + SPARE_BITS:
            needed = math.ceil((threshold + SPARE_BITS + 1) / tally.item_bits)
            reason = f"at least {needed:,} {tally.noun}s are needed, and {tally.count:,} were tested"
            return Result.not_applicable(reason=reason, details={"codes": []}, **shared)
        highest = max(self._looks, key=lambda look: look.found.bits)
        look = highest if self._pvalue(highest) <= plan.alpha else self._looks[-1]
        result = Result(
            statistic=look.found.bits,
            pvalue=self._pvalue(look),
            method="bound",
            finding=look.found.finding,
            **shared,
        )
        total = sum(bet.weight for bet in look.bets)
        rows = [
            {
                "code": bet.code,
                "view": bet.view,
                "evidence_bits": bet.saving.bits,
                "weight": bet.weight / total,
                "bits_seen": int(look.count * tally.item_bits),
                "finding": bet.saving.finding
                if bet.saving.bits + math.log2(bet.weight / total) > SPARE_BITS
                else "",
            }
            for bet in look.bets
        ]
        details = {
            "evidence_bits": look.found.bits,
            "threshold_bits": threshold,
            "finding_code": None,
            "codes": rows,
            "looks": [
                {"bits": int(item.count * tally.item_bits), "evidence_bits": item.found.bits}
                for item in self._looks
            ],
            "compression": result.to_dict(),
        }
        return replace(result, details=details)

    def _notes(self) -> tuple[str, ...]:
        many = len(self._sources) > 1
        notes = [
            f"{stream.name}: {note}" if many else note for stream in self._streams for note in stream.notes
        ]
        return listed_notes(notes, self.interrupted, self._timed_out)


def _is_biased(own: Result) -> bool:
    return any(row["code"] == "faces" and row["evidence_bits"] > SPARE_BITS for row in own.codes)


def _kind(symbols: Symbols) -> tuple[Any, ...]:
    if isinstance(symbols, Draws):
        return (
            symbols.size,
            symbols.low,
            [face.lower() for face in symbols.faces],
            symbols.row,
            symbols.in_order,
        )
    assert isinstance(symbols, Tokens)
    return symbols.positions, symbols.alphabets, symbols.incidental

"""The evidence of many streams together. docs/validity.md shows why it may be read after any stream."""

import math
from bisect import bisect_right
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ryabko.battery.examination import FINDING_BITS, MIN_BITS, Look
from ryabko.battery.jobs import Summary
from ryabko.battery.suites import Probe
from ryabko.battery.views import View
from ryabko.codes.base import Saving, log2_mean, log2_sum, omega
from ryabko.codes.stream.bets import mix
from ryabko.codes.stream.repeats import Memory, Repeats
from ryabko.codes.stream.words import CountingCode
from ryabko.core.result import pvalue_from_evidence

STREAM_LEVEL = 0.01  # of the proportion table, as in NIST's report
ALL_CODES = "all codes"
# Shares of the capital bet on each stream: a flaw may show in all streams or in a few.
STAKES = np.array([0.99, 0.5, 0.05])
REPLAY = Probe("replay", Repeats(), View(8), weight=1 / 16)


class Pool:
    """Each probe's evidence is the mean of: one bad stream, many bad streams, and the summed counts."""

    def __init__(self, probes: Sequence[Probe]) -> None:
        self.probes = probes
        self.bits = 0
        self.looks: list[Look] = []
        self._rows: list[dict[str, Any]] = []
        self._passed: Counter[str] = Counter()
        self._in_one = np.full(len(probes), -np.inf)
        self._in_many = np.zeros((len(probes), len(STAKES)))
        self._best = [Saving(-math.inf)] * len(probes)
        self._bits_seen = np.zeros(len(probes), np.int64)
        self._counts: dict[int, np.ndarray] = {}
        self._memory = Memory(20)
        self._starts = [0]  # of each stream in bytes, were they laid end to end

    def __len__(self) -> int:
        return len(self._rows)

    def add(self, summary: Summary) -> None:
        number, bits = len(self) + 1, np.array([saving.bits for saving in summary.savings])
        self._in_one = np.logaddexp2(self._in_one, bits + math.log2(omega(number)))
        self._in_many += np.logaddexp2(np.log2(1 - STAKES), np.log2(STAKES) + bits[:, None])
        self._best = [
            Saving(new.bits, f"in stream {number:,}, {new.finding}") if new.bits > old.bits else old
            for old, new in zip(self._best, summary.savings, strict=True)
        ]
        for place, counts in summary.counts.items():
            self._counts[place] = self._counts.get(place, 0) + counts.astype(np.int64)
        anchors = summary.anchors.copy()
        anchors[:, 3] += np.uint64(self._starts[-1])
        self._memory.add(anchors, sources_before=self._starts[-1])
        self._starts.append(self._starts[-1] + summary.bits // 8)
        self._bits_seen += summary.bits_seen
        self.bits += summary.bits
        self._tabulate(summary)
        if number & (number - 1) == 0:
            self.finish()

    def finish(self) -> None:
        """Look at the streams so far, if that has not been done."""
        if not self._rows or (self.looks and self.looks[-1].bits == self.bits):
            return
        probes = [replace(probe, weight=probe.weight * (1 - REPLAY.weight)) for probe in self.probes]
        savings = [self._pooled(place) for place in range(len(probes))]
        seen = [*self._bits_seen.tolist(), self.bits]
        self.looks.append(Look(self.bits, [*probes, REPLAY], [*savings, self._replay()], seen))

    def table(self) -> dict[str, Any]:
        """How many streams pass each code, and each stream's own evidence."""
        judged = sum(row["applicable"] for row in self._rows)
        names = [ALL_CODES, *dict.fromkeys(probe.name for probe in self.probes)]
        proportions = [{"code": name, "passed": self._passed[name], "applicable": judged} for name in names]
        return {"level": STREAM_LEVEL, "proportions": proportions, "streams": self._rows}

    def _pooled(self, place: int) -> Saving:
        finding, probe = self._best[place].finding, self.probes[place]
        parts = [
            Saving(float(self._in_one[place]), finding),
            Saving(log2_mean(self._in_many[place]), finding),
        ]
        if place in self._counts and isinstance(probe.code, CountingCode):
            summed = probe.code.saving_from(self._counts[place], probe.view.width)
            parts.append(Saving(summed.bits, f"over all streams, {summed.finding}"))
        return mix(parts)

    def _replay(self) -> Saving:
        (copy, at), (source, since) = (self._locate(byte) for byte in self._memory.first_copy)
        finding = f"stream {copy:,} replays stream {source:,}: its byte {at:,} on repeats byte {since:,} on"
        return Saving(self._memory.saving().bits, finding)

    def _locate(self, byte: int) -> tuple[int, int]:
        number = bisect_right(self._starts, byte)
        return number, byte - self._starts[number - 1]

    def _tabulate(self, summary: Summary) -> None:
        look = summary.look(self.probes)
        applicable, pvalue = summary.bits >= MIN_BITS, pvalue_from_evidence(look.evidence)
        weighted, weights = np.array(look.weighted), np.array([probe.weight for probe in self.probes])
        names = np.array([probe.name for probe in self.probes])
        for name in dict.fromkeys(names.tolist()) if applicable else ():
            evidence = log2_sum(weighted[names == name]) - math.log2(weights[names == name].sum())
            self._passed[name] += pvalue_from_evidence(evidence) > STREAM_LEVEL
        self._passed[ALL_CODES] += applicable and pvalue > STREAM_LEVEL
        self._rows.append(
            {
                "input": summary.name,
                "start_bit": summary.start,
                "bits": summary.bits,
                "applicable": applicable,
                "evidence_bits": look.evidence,
                "pvalue": pvalue,
                "finding": look.finding if look.evidence > FINDING_BITS else "",
                "sha256": summary.input.get("sha256"),
            }
        )

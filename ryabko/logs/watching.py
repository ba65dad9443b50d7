"""The events of the monitor command: a detector for each series of a feed."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from ryabko.hypotheses.alarms import Detector, Surprises
from ryabko.io.table.timeline import span_text
from ryabko.logs.feed import Feed, Notice, Opened, Readings

Event = dict[str, Any]

RESTLESS_ALARMS = 5
RESTLESS_WAIT = 300  # readings between alarms, below which a series was never independent


@dataclass
class _Watched:
    surprises: Surprises
    detector: Detector
    readings: int = 0
    missing: int = 0
    alarms: int = 0
    advised: bool = False


class Watch:
    """With k series each waits k times as long for a false alarm, so together they keep to `mean_wait`."""

    def __init__(self, mean_wait: float, diff: bool, learn: int, seed: int) -> None:
        self._mean_wait, self._diff, self._learn, self._seed = mean_wait, diff, learn, seed
        self._watched: dict[str, _Watched] = {}

    def events(self, feed: Feed, follow: bool, once: bool) -> Iterator[Event]:
        for item in feed.read(follow):
            if isinstance(item, Opened):
                yield self._start(item)
            elif isinstance(item, Notice):
                yield {"event": item.event, "text": item.text}
            else:
                events = [event for readings in item for event in self._update(readings)]
                events.sort(key=lambda event: event["line"])
                if once and events:
                    self._take_back(item, events)
                    yield events[0]
                    return
                yield from events

    def summary(self) -> Event:
        columns = [
            {"column": name, "n": own.readings, "missing": own.missing, "alarms": own.alarms}
            for name, own in self._watched.items()
        ]
        alarms = sum(own.alarms for own in self._watched.values())
        return {"event": "summary", "reject": alarms > 0, "alarms": alarms, "results": columns}

    def _start(self, opened: Opened) -> Event:
        wait = self._mean_wait * len(opened.series)
        for series in opened.series:
            surprises = Surprises((1.0,) * self._diff, self._learn)
            self._watched[series.name] = _Watched(surprises, Detector(wait, self._seed))
        timeline, steps = opened.table.timeline, [series.step for series in opened.series if series.step]
        dated = timeline is not None and timeline.scale != "number" and steps
        return {
            "event": "start",
            "input": opened.table.name,
            "description": "; ".join(opened.table.findings.took),
            "columns": list(self._watched),
            "false_alarm_every": self._mean_wait,
            "false_alarm_time": span_text(self._mean_wait * min(steps), timeline)
            if timeline and dated
            else None,
            "approximate": bool(self._learn),
            "diff": self._diff,
            "learn": self._learn,
            "seed": self._seed,
            "notes": opened.notes,
        }

    def _update(self, readings: Readings) -> Iterator[Event]:
        own, values = self._watched[readings.name], readings.values
        counts = own.readings + np.cumsum(~np.isnan(values))
        for alarm in own.detector.update(own.surprises.update(values)) if len(values) else ():
            own.alarms += 1
            where = {"column": readings.name, "line": int(readings.lines[alarm.index])}
            yield {
                "event": "alarm",
                **where,
                "time": None if readings.times is None else _written(readings.times[alarm.index]),
                "reading": int(counts[alarm.index]),
                "value": float(values[alarm.index]),
                "finding": alarm.finding,
                "began_readings_ago": alarm.ago,
                "evidence_bits": alarm.bits,
            }
            restless = own.alarms >= RESTLESS_ALARMS and counts[alarm.index] < RESTLESS_WAIT * own.alarms
            if restless and not own.advised:
                own.advised = True
                yield {"event": "advice", **where, "text": self._advice(readings.name)}
        present = int(np.count_nonzero(~np.isnan(values)))
        own.readings, own.missing = own.readings + present, own.missing + len(values) - present

    def _take_back(self, batch: list[Readings], events: list[Event]) -> None:
        """Count nothing that came after the first alarm."""
        for readings in batch:
            own, later = self._watched[readings.name], readings.values[readings.lines > events[0]["line"]]
            missing = int(np.count_nonzero(np.isnan(later)))
            own.readings, own.missing = own.readings - len(later) + missing, own.missing - missing
            own.alarms = int(readings.name == events[0]["column"])

    def _advice(self, name: str) -> str:
        remedy = "" if self._learn else " --learn 500 watches only what recent readings do not predict."
        return (
            f"{name!r} keeps alarming, so its readings may never have been independent.{remedy} "
            "`ryabko serial` says what is in them."
        )


def _written(time: Any) -> str | float | None:
    if np.isnan(time):
        return None
    if isinstance(time, np.timedelta64):
        return str(np.datetime64(0, "s") + time)[11:].removesuffix(".000000")
    return str(time).removesuffix(".000000") if isinstance(time, np.datetime64) else float(time)

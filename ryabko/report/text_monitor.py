"""The events of the monitor command, as lines of text."""

from collections.abc import Mapping
from typing import Any

Event = Mapping[str, Any]


def render(event: Event) -> list[str]:
    if event["event"] == "start":
        return _start(event)
    if event["event"] == "alarm":
        return [_alarm(event)]
    return _summary(event) if event["event"] == "summary" else [f"Note: {event['text']}"]


def _start(event: Event) -> list[str]:
    what, assumed = "", "the readings"
    if event["learn"]:
        what, assumed = "what recent readings do not predict of ", "those errors"
    elif event["diff"]:
        what, assumed = "the changes of ", "the changes"
    wait = f"{event['false_alarm_every']:,.0f} readings"
    wait += f" ({event['false_alarm_time']})" * bool(event["false_alarm_time"])
    bound = "about" if event["approximate"] else "at least"
    learning = f"The first {event['learn']:,} rows teach the prediction, and raise no alarm."
    return [
        f"Watching {what}{', '.join(event['columns'])} in {event['input']}.",
        f"Read as: {event['description']}.",
        *[learning] * bool(event["learn"]),
        f"While {assumed} are independent noise, false alarms come {bound} {wait} apart on average.",
        *(text if text.startswith("Warning: ") else f"Note: {text}" for text in event["notes"]),
    ]


def _alarm(event: Event) -> str:
    when = "" if event["time"] is None else f" ({str(event['time']).replace('T', ' ')})"
    return (
        f"ALARM at line {event['line']:,}{when}: {event['column']} shows {event['finding']}, "
        f"over about the last {event['began_readings_ago'] + 1:,} readings."
    )


def _summary(event: Event) -> list[str]:
    lines = []
    for own in event["results"]:
        alarms = f"{own['alarms']:,} alarm{'s' * (own['alarms'] > 1)}" if own["alarms"] else "no alarm"
        missing = f", and {own['missing']:,} missing or unreadable" * bool(own["missing"])
        lines.append(f"{own['column']}: {alarms} in {own['n']:,} readings{missing}.")
    return lines or ["Stopped before there were enough rows to read."]

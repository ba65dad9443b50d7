"""The same three series, as instruments, boards and services save them."""

import json
from datetime import UTC, datetime, timedelta

import numpy as np

N = 120
_RNG = np.random.default_rng(12)
A = _RNG.normal(21, 1, N).round(2).tolist()
B = _RNG.normal(45, 3, N).round(1).tolist()
C = _RNG.integers(480, 560, N).tolist()
WAVE = (10 * np.sin(np.arange(10 * N) / 7.3) + _RNG.normal(size=10 * N)).round(2).tolist()
HISS = _RNG.normal(size=10 * N).round(3).tolist()
BITS = _RNG.integers(0, 2, 800).tolist()
START = datetime(2024, 3, 14, 8)

LOGS = {}
"""The text, and the series that it holds by name. A name that starts with ? is not checked."""


def save(kind, name, text, expected=None):
    assert f"{kind}: {name}" not in LOGS
    LOGS[f"{kind}: {name}"] = text, {"temp": A, "hum": B} if expected is None else expected


def rows(pattern, step=7, start=START, times=None, **more):
    """`pattern` is a format or a function of i, t, its epoch e, its day of the year j, a, b and c."""
    lines = []
    for i in range(N):
        t = start + timedelta(seconds=i * step if times is None else times[i])
        row = {"i": i, "t": t, "e": int(t.replace(tzinfo=UTC).timestamp()), "j": t.timetuple().tm_yday}
        row |= {"a": A[i], "b": B[i], "c": C[i], "ms": t.microsecond // 1000, "hm": t.hour * 100 + t.minute}
        row |= {key: values[i % len(values)] for key, values in more.items()}
        lines.append(pattern.format(**row) if isinstance(pattern, str) else pattern(**row))
    return "".join(line + "\n" for line in lines if line)


def holes(values, mark, every=11):
    return [mark if i % every == 4 else value for i, value in enumerate(values)]


def slow(values, k, mark=""):
    return [value if i % k == 0 else mark for i, value in enumerate(values)]


def insert(text, line, *places):
    lines = text.splitlines()
    for place in sorted(places, reverse=True):
        lines.insert(place, line)
    return "\n".join(lines) + "\n"


def at_random(*patterns):
    """Each pattern's rows at times of its own, merged."""
    rng = np.random.default_rng(len(patterns))
    waits = [rng.uniform(1, 20, N).cumsum().round(3).tolist() for _ in patterns]
    lines = [rows(pattern, times=times).splitlines() for pattern, times in zip(patterns, waits, strict=True)]
    merged = sorted(zip(np.ravel(waits), np.ravel(lines), strict=True))
    return "".join(line + "\n" for _, line in merged)


def batch(values, i, size=10, joint=None):
    part = values[size * i : size * (i + 1)]
    return part if joint is None else joint.join(map(str, part))


UNNAMED = {"?1": A, "?2": B}
WITH_HOLES = {"temp": holes(A, None), "hum": B}
SENSORS = {"attic": A, "cellar": B}
H = "time,temp,hum\n"

kind = "unpadded clock"
save(kind, "date and time", H + rows("{t.year}/{t.month}/{t.day} {t.hour}:{t.minute}:{t.second},{a},{b}"))
save(
    kind,
    "day first, apart",
    "Date;Time;temp;hum\n" + rows("{t.day}.{t.month}.{t.year};{t.hour}:{t.minute}:{t.second};{a};{b}"),
)
save(kind, "minutes only", H + rows("{t.hour}:{t.minute},{a},{b}", 300))
save(kind, "weekday", H + rows("{t.year}/{t.month}/{t.day} ({t:%A}) {t.hour}:{t.minute}:{t.second},{a},{b}"))
save(kind, "milliseconds after a colon", H + rows("{t.hour}:{t.minute}:{t.second}:{ms},{a},{b}", 0.085))
save(kind, "milliseconds after a point", H + rows("{t.hour}:{t.minute}:{t.second}.{ms},{a},{b}", 0.085))
save(
    kind,
    "time before date",
    rows("{t.hour}:{t.minute}:{t.second} {t.day}/{t.month}/{t.year},{a},{b}"),
    UNNAMED,
)
save(
    kind,
    "twelve hours",
    H
    + rows(
        "{t.month}/{t.day}/{t:%y} {h}:{t.minute}:0 {t:%p},{a},{b}", 3600, h=[8, 9, 10, 11, 12, *range(1, 8)]
    ),
)
save(kind, "spaces", rows("{t.day}-{t.month}-{t.year} {t.hour}:{t.minute}:{t.second} {a} {b}"), UNNAMED)

kind = "slow column"
save(kind, "every second row", H + rows("{t},{a},{s}", s=slow(B, 2)), {"temp": A, "hum": B[::2]})
save(kind, "no clock", "temp,hum\n" + rows("{a},{s}", s=slow(B, 4, "NaN")), {"temp": A, "hum": B[::4]})
save(kind, "a mark between", H + rows("{t},{a},{s}", s=slow(B, 5, "---")), {"temp": A, "hum": B[::5]})
save(kind, "nines between", H + rows("{t},{a},{s}", s=slow(B, 3, -9999)), {"temp": A, "hum": B[::3]})
save(
    kind,
    "field left off",
    H + rows("{t},{a}{s}", s=slow([f",{b}" for b in B], 6)),
    {"temp": A, "hum": B[::6]},
)
save(kind, "in turns", H + rows("{t},{a},\n{t},,{b}"))
save(kind, "own schedules", H + at_random("{t},{a},", "{t},,{b}"))
save(
    kind,
    "records of two sorts",
    rows(
        lambda i, e, a, b, **_: (
            json.dumps({"ts": e, "temp": a}) + f'\n{{"ts": {e + 2}, "hum": {b}}}' * (i % 8 == 0)
        )
    ),
    {"temp": A, "hum": B[::8]},
)

kind = "long format"
save(
    kind,
    "variable and unit",
    "date,unit,parameter,value\n" + rows("{t},C,attic,{a}\n{t},%,cellar,{b}"),
    SENSORS,
)
save(kind, "no header", rows("{t},attic,{a}\n{t},cellar,{b}"), SENSORS)
save(kind, "no clock", "where,value\n" + rows("attic,{a}\ncellar,{b}"), SENSORS)
save(kind, "no clock, no header", rows("1,{a}\n2,{b}"), {"1": A, "2": B})
save(
    kind,
    "topics at random times",
    "time,topic,payload\n" + at_random("{t},attic,{a}", "{t},cellar,{b}"),
    SENSORS,
)
save(kind, "no name, at random times", at_random("{t} attic {a}", "{t} cellar {b}"), SENSORS)
save(kind, "nodes at random times", "time,node,v\n" + at_random("{t},3,{a}", "{t},7,{b}"), {"3": A, "7": B})
save(kind, "one after another", "time,Ort,v\n" + rows("{t},attic,{a}") + rows("{t},cellar,{b}"), SENSORS)
save(
    kind,
    "numbers one after another",
    "stn,date,v\n" + rows("260,{t:%Y%m%d},{a}", 86400) + rows("280,{t:%Y%m%d},{b}", 86400),
    {"260": A, "280": B},
)
save(
    kind,
    "station and variable",
    "time,station,variable,value\n" + rows("{t},N,T,{a}\n{t},N,RH,{b}\n{t},S,T,{c}"),
    {"N RH": B, "N T": A, "S T": C},
)
save(kind, "depths", "time,depth,v\n" + rows("{t},0.5,{a}\n{t},2.5,{b}"), {"0.5": A, "2.5": B})
save(
    kind,
    "row numbers, places and counters",
    "id,time,device,lat,seq,v\n"
    + rows(
        lambda i, t, a, b, **_: f"{2 * i},{t},attic,51.5,{i},{a}\n{2 * i + 1},{t},cellar,48.1,{i + 700},{b}"
    ),
    SENSORS,
)
save(
    kind,
    "two readings each",
    "time,mac,temp,hum\n" + rows("{t},a4:c1,{a},{b}\n{t},f0:9e,{b},{c}"),
    {"temp [a4:c1]": A, "temp [f0:9e]": B, "hum [a4:c1]": B, "hum [f0:9e]": C},
)
save(
    kind,
    "newest first",
    "time,sensor,v\n" + "".join(rows("{t},attic,{a}\n{t},cellar,{b}").splitlines(True)[::-1]),
    SENSORS,
)
save(kind, "json", rows('{{"ts":{e},"id":"attic","v":{a}}}\n{{"ts":{e},"id":"cellar","v":{b}}}'), SENSORS)
save(
    kind,
    "beside a switch",
    "entity_id,state,last_changed\n"
    + rows("attic,{a},{t}")
    + rows("door,{s},{t}", s=["on", "off"])
    + rows("cellar,{b},{t}"),
    SENSORS,
)
save(
    kind,
    "line protocol",
    rows("air,room=attic v={a} {e}000000000\nair,room=cellar v={b} {e}000000000"),
    SENSORS,
)
save(
    kind,
    "a state is no sensor",
    "time,state,temp,hum\n" + rows("{t},{s},{a},{b}", s=["on" if c % 2 else "off" for c in C]),
)
save(
    kind,
    "a coarse clock is no sensor",
    "time,temp,adc\n" + rows("{t:%T},{a},{s}", 0.2, s=[c % 9 for c in C]),
    {"temp": A, "adc": [c % 9 for c in C]},
)
save(
    kind,
    "readings called sensor",
    "time,sensor,temp\n" + rows("{t},{s},{a}", s=[c % 7 for c in C]),
    {"sensor": [c % 7 for c in C], "temp": A},
)

kind = "prefix"
save(kind, "header under the arrow", "07:59:58.120 -> temp,hum\n" + rows("{t:%T}.{ms:03} -> {a},{b}", 0.25))
save(kind, "header without it", H + rows("{t:%T}.{ms:03} -> {a},{b}", 0.25))
save(
    kind,
    "boot messages",
    insert(
        "07:59:57.001 -> Starting...\n07:59:58.120 -> Sensor found!\n"
        + rows("{t:%T}.{ms:03} -> {a}\t{b}", 0.25),
        "08:00:09.001 -> WiFi lost",
        40,
    ),
    UNNAMED,
)
save(kind, "one value", rows("{t:%T}.{ms:03} -> {c}", 0.1), {"?": C})
save(kind, "two whole numbers", rows("{t:%T}.{ms:03} -> {c},{s}", 0.1, s=C[::-1]), {"?1": C, "?2": C[::-1]})
save(kind, "brackets", rows("[{t:%F %T}.{ms:03}] {a},{b}", 0.5), UNNAMED)
save(kind, "a space", rows("{t} {a},{b}"), UNNAMED)
save(kind, "a colon", rows("{t:%H:%M:%S}: {a};{b}"), UNNAMED)
save(kind, "a tab", rows("{t}\t{a},{b}"), UNNAMED)
save(kind, "python logging", rows("{t:%F %T},{ms:03} - sensor - INFO - {a},{b}", 1.5), UNNAMED)
save(kind, "python logging without a time", rows("INFO:root:{a},{b}"), UNNAMED)
save(kind, "syslog", rows("{t:%b %d %T} pi logger[812]: {a} {b}"), UNNAMED)
save(kind, "kernel", rows("[{s:12.6f}] {a},{b}", s=[5 + i / 2 for i in range(N)]), UNNAMED)
save(kind, "esp-idf", rows("I ({s}) adc: {a},{b}", s=range(310, 10**6, 100)), UNNAMED)
save(kind, "a word", rows("DATA:{a},{b}"), UNNAMED)
save(kind, "a prompt", rows("> {a}, {b}"), UNNAMED)
save(kind, "epoch", rows("{e}.25 {a},{b}"), UNNAMED)
save(kind, "bytes", rows("b'{a},{b}\\r\\n'"), UNNAMED)
save(kind, "tuples", rows("({a}, {b})"), UNNAMED)
save(kind, "checksum", rows("$PENV,{a},{b}*{s:02X}", s=[c % 256 for c in C]), UNNAMED)
save(kind, "json after a topic", rows('{t:%FT%T} home/air {{"temp": {a}, "hum": {b}}}'))
save(kind, "topics", rows("{t:%T} > attic: {a},1\n{t:%T} > cellar: {b},1"), {"?1": A, "?2": B})

kind = "split clock"
save(kind, "array, year, day and hhmm", rows("101,{t.year},{j},{hm},{a},{b}", 1800), UNNAMED)
save(kind, "year, day and hhmm by name", "Year,Day,Time,temp,hum\n" + rows("{t.year},{j},{hm},{a},{b}", 600))
save(kind, "day and hour", "DOY,HR,temp,hum\n" + rows("{j},{t.hour},{a},{b}", 3600))
save(kind, "six parts", rows("{t:%Y,%m,%d,%H,%M,%S},{a},{b}"), UNNAMED)
save(kind, "day first", rows("{t:%d %m %Y %H %M} {a} {b}", 900), UNNAMED)
save(kind, "two digits of year", rows("{t:%y %m %d %H} {a} {b}", 3600), UNNAMED)
save(kind, "time of day alone", rows("{t.hour},{t.minute},{t.second},{a},{b}"), UNNAMED)
save(
    kind,
    "with milliseconds",
    "h,m,s,ms,temp,hum\n" + rows("{t.hour},{t.minute},{t.second},{ms},{a},{b}", 0.75),
)
save(kind, "stamp and milliseconds", "time,ms,temp,hum\n" + rows("{t:%F %T},{ms},{a},{b}", 0.1))
save(kind, "seconds and nanoseconds", "secs,nsecs,temp,hum\n" + rows("{e},{ms}000000,{a},{b}", 0.1))
save(kind, "station, date and time", rows("53131 {t:%Y%m%d %H%M} {t:%Y%m%d %H%M} {a} {b}", 900), UNNAMED)
save(kind, "date and hhmmss", "date,utc,temp,hum\n" + rows("{t:%d%m%y},{t:%H%M%S}.00,{a},{b}"))
save(
    kind,
    "date and second of day",
    "Date,Sec,temp,hum\n" + rows("{t:%F},{s},{a},{b}", 10, s=range(28800, 10**5, 10)),
)
save(
    kind,
    "calendar columns",
    "stamp,wd,hr,mnth,temp,hum\n" + rows("{t},{t:%w},{t.hour},{t.month},{a},{b}", 4 * 3600),
)
save(
    kind,
    "a constant time first",
    "exported,installed,when,temp,hum\n" + rows("2024-04-01 10:00,2020-01-01,{t},{a},{b}"),
)
save(kind, "two epochs", "sent,received,temp,hum\n" + rows("{e},{e}{c},{a},{b}"))
save(
    kind,
    "wrapping counters",
    "time,packet,frame,temp,hum\n" + rows("{t},{p},{f},{a},{b}", p=range(16), f=range(200, 256)),
)
save(
    kind,
    "identifiers and flags",
    "time,event_id,temp,temp_qc,hum\n" + rows("{t},{s},{a},{q},{b}", s=np.cumsum(C), q=[0] * 30 + [2] * 9),
)
save(kind, "uptime", "temp,hum,millis\n" + rows("{a},{b},{s}", s=np.cumsum(np.array(C) % 3 + 1000)))
save(
    kind,
    "min beside max",
    "Year,Month,Day,Min,Max\n" + rows("{t:%Y,%m,%d},{s},{b}", 86400, s=[c % 20 for c in C]),
    {"Min": [c % 20 for c in C], "Max": B},
)
save(
    kind,
    "a small reading after the date",
    rows("{t:%Y %m %d} {s} {b}", 86400, s=[c % 20 for c in C]),
    {"?1": [c % 20 for c in C], "?2": B},
)

kind = "batches"
save(
    kind,
    "no rate",
    rows(lambda i, e, **_: json.dumps({"t": e, "z": batch(WAVE, i), "n": batch(HISS, i)})),
    {"z": WAVE, "n": HISS},
)
save(
    kind,
    "a reading for each batch",
    rows(lambda i, e, a, **_: json.dumps({"t": e, "temp": a, "z": batch(HISS, i)})),
    {"temp": A, "z": HISS},
)
save(
    kind,
    "two rates",
    rows(lambda i, e, **_: json.dumps({"t": e, "x": batch(HISS, i), "y": batch(WAVE, i, 7)})),
    {"x": HISS, "y": WAVE[: 7 * N]},
)
save(
    kind,
    "uneven",
    rows(lambda i, e, **_: json.dumps({"t": e, "x": HISS[10 * i - i % 3 : 10 * i + 10 - (i + 1) % 3]})),
    {"x": HISS},
)
save(
    kind,
    "pairs",
    rows(lambda i, e, **_: json.dumps({"t": e, "p": list(zip(batch(WAVE, i), batch(HISS, i), strict=True))})),
    {"p[0]": WAVE, "p[1]": HISS},
)
save(
    kind,
    "records with times",
    rows(
        lambda i, e, **_: json.dumps(
            {"id": "a", "samples": [{"ts": e + k * 0.7, "v": v} for k, v in enumerate(batch(HISS, i))]}
        )
    ),
    {"samples.v": HISS},
)
save(
    kind,
    "of two sensors",
    rows(
        lambda i, e, **_: "\n".join(
            json.dumps({"t": e, "dev": d, "x": batch(v, i)}) for d, v in (("p", WAVE), ("q", HISS))
        )
    ),
    {"p": WAVE, "q": HISS},
)
save(kind, "in a quoted cell", "time,z\n" + rows(lambda i, t, **_: f'{t},"{batch(HISS, i)}"'), {"z": HISS})
save(
    kind,
    "in a cell, with spaces",
    "time,z\n" + rows(lambda i, t, **_: f"{t},{batch(WAVE, i, joint=' ')}"),
    {"z": WAVE},
)
save(kind, "along the row", rows(lambda i, t, **_: f"{t},{batch(WAVE, i, joint=',')}"), {"?": WAVE})
save(
    kind,
    "numbered samples",
    "time,"
    + ",".join(f"sample{k}" for k in range(10))
    + "\n"
    + rows(lambda i, t, **_: f"{t},{batch(HISS, i, joint=',')}"),
    {"sample": HISS},
)
save(kind, "arrays on lines", rows(lambda i, **_: json.dumps(batch(WAVE, i))), {"?": WAVE})
save(
    kind,
    "channels are no batch",
    rows(lambda i, e, **_: json.dumps({"t": e, "v": [x + 9 * k for k, x in enumerate(batch(HISS, i, 6))]})),
    {f"v[{k}]": [x + 9 * k for x in HISS[k : 6 * N : 6]] for k in range(6)},
)
save(
    kind,
    "a feed in a document",
    json.dumps(
        {
            "channel": {"id": 9},
            "feeds": [
                json.loads(x)
                for x in rows('{{"created_at":"{t}","entry_id":{i},"temp":"{a}","hum":"{b}"}}').splitlines()
            ],
        },
        indent=1,
    ),
)
save(
    kind,
    "columns in a document",
    json.dumps({"lat": 1.5, "hourly": {"time": rows("{t}").splitlines(), "temp": A, "hum": B}}),
)
save(
    kind,
    "series in a document",
    json.dumps(
        {
            "data": {
                "result": [
                    {"metric": {"instance": k}, "values": [[1.7e9 + 15 * i, str(x)] for i, x in enumerate(v)]}
                    for k, v in SENSORS.items()
                ]
            }
        }
    ),
    SENSORS,
)

kind = "settings"
save(
    kind,
    "numbers under words",
    "Model,DL850\nBlock,1,1\nSize,120,120\nOffset,0.0,0.0\nName,temp,hum\n" + rows(",{a},{b}"),
)
save(kind, "two columns", "Rate,1000\nGain,2\nRange,10\n\ntime,temp\n" + rows("{i}.5,{a}"), {"temp": A})
save(kind, "no header", "Rate,1000\nGain,2\n" + rows("{i}.5,{a}"), {"?": A})
save(
    kind, "a table of the site", "lat,lon,height\n52.5,13.4,38\n\n" + "tick,temp,hum\n" + rows("{i},{a},{b}")
)
save(
    kind,
    "a table of channels",
    "[Channels]\nNo,Gain,Offset\n1,2.5,0\n2,2.5,0\n[Data]\nn,temp,hum\n" + rows("{i},{a},{b}"),
)
save(
    kind,
    "a summary with times",
    "Logger 7\nStart,Min,Max\n2024-03-14 08:00:00,18.2,24.0\n\n" + H + rows("{t},{a},{b}"),
)
save(kind, "bare numbers", "Spectrum\n120\n0.001\n2\nData\ntemp\n" + rows("{a}"), {"temp": A})
save(
    kind, "a count of header lines", "6 1001\nOwner\n1 1\n2024 03\nSome remarks\ntemp hum\n" + rows("{a} {b}")
)
save(
    kind,
    "labels as data has",
    "Interval,10\nChannels,2\nsensor,value\n" + rows("attic,{a}\ncellar,{b}"),
    SENSORS,
)
save(
    kind,
    "other separator",
    "Serial: 1234\nRate: 1,5 Hz\nLimits: 0;100;5\n\ntime;temp;hum\n" + rows("{t};{a};{b}").replace(".", ","),
)
save(
    kind,
    "an early error row is no header",
    insert(H + rows("{t},{a},{b}"), "Sensor,not,ready", 3, 9),
    {name: [*v[:2], None, *v[2:8], None, *v[8:]] for name, v in (("temp", A), ("hum", B))},
)

kind = "bad column"
save(kind, "one bad cell", "time,temp,x,hum\n" + rows("{t},{a},{s},{b}", s=[*C[:50], "5#1", *C[51:]]))
save(kind, "limits", "time,temp,x,hum\n" + rows("{t},{a},{s},{b}", s=holes(C, "<5")))
save(kind, "mixed units", "time,temp,x,hum\n" + rows("{t},{a},{c} {s},{b}", s=["mV", "mV", "V"]))
save(
    kind,
    "a second, broken time",
    "serviced,time,temp,hum\n" + rows("{s},{t},{a},{b}", s=["2023-01-05", "2023-01-05", "never"]),
)
save(
    kind,
    "a glitch of the clock",
    H + rows("{t},{a},{b}").replace("2024-03-14 08:01:10", "2165/165/165 165:165:85"),
)

kind = "mark"
for mark in (
    "M",
    "unknown",
    "***",
    "No Data",
    "I/O Timeout",
    "OVER",
    "ERR",
    "E01",
    "-1.#IND",
    "////",
    "-9999",
    "-999.9",
):
    save(kind, mark, H + rows("{t},{s},{b}", s=holes(A, mark)), WITH_HOLES)
save(
    kind, "declared above", "# missing value: 99.9\n" + H + rows("{t},{s},{b}", s=holes(A, 99.9)), WITH_HOLES
)
save(
    kind,
    "on the first row",
    rows("{s},{b}", s=["ovf", *holes(A, "ovf")[1:]]),
    {"?1": [None, *holes(A, None)[1:]], "?2": B},
)
save(
    kind,
    "most of the column",
    H + rows("{t},{s},{b}", s=["Bad"] * 90 + A[90:]),
    {"temp": [None] * 90 + A[90:], "hum": B},
)

kind = "ragged"
save(kind, "notes on some rows", H + rows("{t},{a},{b}{s}", s=["", "", "", ",door open"]))
save(kind, "messages", insert(H + rows("{t},{a},{b}"), "Sensor restarted", 9, 50, 51))
save(kind, "stamped messages", insert(H + rows("{t},{a},{b}"), "2024-03-14 08:01:00,battery low", 10, 50))
save(
    kind,
    "last field lost",
    H + rows("{t},{b}{s}", s=holes([f",{a}" for a in A], "")),
    {"temp": B, "hum": holes(A, None)},
)
save(
    kind,
    "daily records among hourly ones",
    rows(
        lambda i, t, j, hm, a, b, **_: f"60,{j},{hm},{a},{b}" + f"\n24,{j},{hm},12.6,3.1,0,7" * (t.hour == 0),
        3600,
    ),
    UNNAMED,
)
save(
    kind,
    "fixed width with blanks",
    "date        time      temp    hum\n" + rows("{t:%F  %T}{s:>6}{b:>7}", s=holes(A, "")),
    WITH_HOLES,
)
save(kind, "a time that the header lacks", "temp,hum\n" + rows("{t},{a},{b}"))
save(kind, "a number that the header lacks", H + rows("{t},{a},{b},{c}"), {"temp": A, "hum": B, "?": C})
save(kind, "a status, with spaces", "time temp hum\n" + rows("{t:%T} {a} {b} OK"))
save(kind, "a counter first", "n,temp,hum\n" + rows("{i},{a},{b},OK"))
save(kind, "bits in lines", "\n".join("   " + batch(BITS, i, 25, "") for i in range(32)), {"?": BITS})
save(kind, "bits in bytes", " ".join(batch(BITS, i, 8, "") for i in range(100)), {"?": BITS})
save(kind, "bits under a name", "flips\n" + batch(BITS, 0, 800, ""), {"flips": BITS})
save(
    kind,
    "bits in cells",
    "time,bits\n" + "".join(f"{START + timedelta(seconds=i)},{batch(BITS, i, 32, '')}\n" for i in range(25)),
    {"bits": BITS},
)
save(kind, "digits", "".join(str(c % 6 + 1) for c in C), {"?": [c % 6 + 1 for c in C]})
save(kind, "a list under a name", "temp\n" + ",".join(map(str, A)), {"temp": A})
save(kind, "a wrapped list", ",\n".join(batch(C, i, 11, ", ") for i in range(11)), {"?": C})

kind = "names"
save(kind, "percent", "% temp hum\n% degC pct\n" + rows("{a} {b}"))
save(kind, "percent without a space", "%time,temp,hum\n" + rows("{e}000000000,{a},{b}"))
save(kind, "slashes", "// Logger 2\n// temp;hum\n" + rows("{a};{b}"))
save(kind, "two marks", "## temp\thum\n" + rows("{a}\t{b}"))
save(kind, "mark in a cell of its own", "#\ttemp\thum\n" + rows("{a}\t{b}"))
save(kind, "spaces over commas", "# temp hum\n" + rows("{a},{b}"))
save(kind, "exclamation mark", "! temp hum\n" + rows("{a} {b}"))
save(kind, "introduced", "#Fields: date time temp hum\n" + rows("{t} {a} {b}"))
save(kind, "quoted mark", '"# temp","hum"\n' + rows("{a},{b}"))
save(kind, "one on each line", "# Column 1: temp\n# Column 2: hum\n# End\n" + rows("{a} {b}"))
save(kind, "odd units", "Time,temp,hum\nsec,degF,grains\n" + rows("{i}.5,{a},{b}"))
save(kind, "odd units, nameless clock", ",temp,hum\ns,Kelvins,grains\n" + rows("{i}.5,{a},{b}"))
save(kind, "serial plotter", rows("temp:{a},hum:{b}"))
save(
    kind,
    "a sentence",
    "DHT test!\n" + insert(rows("{t:%T}.000 -> temp: {a} °C  hum: {b} %"), "Failed to read!", 30),
)
save(
    kind,
    "long labels",
    rows("Air temp = {a} C Soil moisture (%) = {b}"),
    {"Air temp": A, "Soil moisture (%)": B},
)
save(kind, "a line each", rows("{t}\ntemp: {a}\nhum: {b}\n-----"))
save(kind, "numbered labels", rows("Sensor 1: {a}\nSensor 2: {b}"), {"Sensor 1": A, "Sensor 2": B})
save(
    kind,
    "keys in any order",
    rows(
        lambda i, t, a, b, **_: (
            f"ts={t:%FT%T}Z level=info " + (f"temp={a} hum={b}" if i % 3 < 2 else f"hum={b} temp={a}")
        )
    ),
)
save(kind, "a key left out", rows("{t} {s} hum={b}", s=holes([f"temp={a}" for a in A], "")), WITH_HOLES)
save(kind, "decimal commas", rows("temp={a}; hum={b}").replace(".", ","))
save(kind, "a dict", rows("{{'temp': {a}, 'hum': {b}}}"))
save(kind, "words between", rows("temp,{a},hum,{b}"))
save(
    kind,
    "ping",
    "PING a (10.0.0.1) 56(84) bytes of data.\n"
    + rows("64 bytes from 10.0.0.1: icmp_seq={i} ttl=64 time={a} ms")
    + "\n--- a ping statistics ---\nrtt min/avg/max = 1.0/2.0/3.0 ms\n",
    {"time": A},
)

"""More logs for `saved_logs.LOGS`, most of them in the manner of some instrument or service."""

import json
from datetime import datetime, timedelta

import numpy as np
from saved_logs import (
    BITS,
    HISS,
    SENSORS,
    START,
    UNNAMED,
    WAVE,
    WITH_HOLES,
    A,
    B,
    C,
    H,
    N,
    batch,
    holes,
    rows,
    save,
    slow,
)

_RNG = np.random.default_rng(5)


def irregular():
    return _RNG.exponential(9, N).cumsum().round(3).tolist()


kind = "unpadded clock"
save(
    kind,
    "rtc with am/pm apart",
    "Date,Time,temp,hum\n" + rows("{t.month}/{t.day}/{t.year},{t.hour}:{t.minute}:{t.second} AM,{a},{b}"),
)
save(kind, "T unpadded", H + rows("{t.year}-{t.month}-{t.day}T{t.hour}:{t.minute}:{t.second}Z,{a},{b}"))
save(kind, "uptime from zero", H + rows("{t.hour}:{t.minute}:{t.second},{a},{b}", 1, datetime(2024, 1, 1)))
save(kind, "m:s", H + rows("{t.minute}:{t.second},{a},{b}", 1))
save(
    kind,
    "across midnight",
    rows("{t.hour}:{t.minute}:{t.second}, {a}, {b}", 10, datetime(2024, 1, 1, 23, 50)),
    UNNAMED,
)
save(kind, "prefix unpadded", rows("{t.hour}:{t.minute}:{t.second} -> {a},{b}"), UNNAMED)
save(
    kind,
    "unpadded labelled",
    rows("{t.day}/{t.month}/{t.year} {t.hour}:{t.minute}:{t.second} temp={a} hum={b}"),
)
save(
    kind,
    "two digit year unpadded",
    H + rows("{t.day}/{t.month}/{t:%y} {t.hour}:{t.minute},{a},{b}", 3600 * 5),
)
save(kind, "dash", H + rows("{t.day}.{t.month}.{t.year} - {t.hour}:{t.minute}:{t.second},{a},{b}"))
save(kind, "space padded", H + rows("{t.hour:2}:{t.minute:2}:{t.second:2},{a},{b}"))
save(kind, "dots", "Zeit;temp;hum\n" + rows("{t.hour}.{t.minute}.{t.second};{a};{b}"))

kind = "slow column"
save(kind, "offset", H + rows("{t},{a},{s}", s=["", "", *slow(B, 10)[:-2]]), {"temp": A, "hum": B[::10]})
save(
    kind,
    "null json",
    rows(lambda i, t, a, b, **_: json.dumps({"t": str(t), "temp": a, "hum": b if i % 4 == 0 else None})),
    {"temp": A, "hum": B[::4]},
)
save(
    kind,
    "irregular clock",
    H + rows("{t},{a},{s}", times=irregular(), s=slow(B, 3)),
    {"temp": A, "hum": B[::3]},
)
save(
    kind,
    "dash in whitespace",
    "t temp hum\n" + rows("{i} {a} {s}", s=slow(B, 5, "-")),
    {"temp": A, "hum": B[::5]},
)
save(kind, "headerless", rows("{a},{s},{c}", s=slow(B, 5)), {"?1": A, "?2": B[::5], "?3": C})
save(kind, "headerless last", rows("{t},{a},{s}", s=slow(B, 5)), {"?1": A, "?2": B[::5]})
save(kind, "coarse clock", H + rows("{t:%T},{a},{s}", 0.1, s=slow(B, 2)), {"temp": A, "hum": B[::2]})
save(
    kind,
    "semicolon comma",
    "time;temp;hum\n" + rows("{t};{a};{s}", s=slow(B, 6)).replace(".", ","),
    {"temp": A, "hum": B[::6]},
)
save(
    kind, "labelled", rows("{t} temp={a}{s}", s=slow([f" hum={b}" for b in B], 5)), {"temp": A, "hum": B[::5]}
)
save(kind, "MM", "t temp hum\n" + rows("{i} {a} {s}", s=slow(B, 6, "MM")), {"temp": A, "hum": B[::6]})

kind = "long format"
save(
    kind,
    "influx long",
    "#datatype,string,long,dateTime:RFC3339,double,string,string\n"
    ",result,table,_time,_value,_field,_measurement\n"
    + rows(",,0,{t:%FT%T}Z,{a},attic,m")
    + rows(",,1,{t:%FT%T}Z,{b},cellar,m"),
    SENSORS,
)
save(
    kind,
    "influx long with repeated header",
    "#datatype,string,long\n,result,table,_time,_value,_field\n"
    + rows(",,0,{t:%FT%T}Z,{a},attic")
    + "\n#datatype,string,long\n,result,table,_time,_value,_field\n"
    + rows(",,1,{t:%FT%T}Z,{b},cellar"),
    SENSORS,
)
save(kind, "intel lab", rows("{t} {i} 1 {a}") + rows("{t} {i} 2 {b}"), {"1": A, "2": B})
save(
    kind,
    "obd",
    '"SECONDS";"PID";"VALUE";"UNITS"\n'
    + rows(lambda i, a, b, **_: f'"{i + 0.1}";"attic";"{a}";"C"\n"{i + 0.35}";"cellar";"{b}";"%"'),
    SENSORS,
)
save(
    kind,
    "ch 0/1",
    "t_ms,ch,v\n" + rows(lambda i, a, b, **_: f"{i * 20},0,{a}\n{i * 20 + 9},1,{b}"),
    {"0": A, "1": B},
)
save(kind, "same level", "time,probe,v\n" + rows("{t},A,{a}\n{t},B,{s}", s=A[::-1]), {"A": A, "B": A[::-1]})
save(
    kind,
    "same level turns numeric",
    "time,addr,v\n" + rows(lambda e, a, s, **_: f"{e},64,{a}\n{e + 3},65,{s}", s=A[::-1]),
    {"64": A, "65": A[::-1]},
)
save(
    kind,
    "different rates",
    "time,type,v\n" + rows(lambda i, e, a, b, **_: f"{e},attic,{a}" + f"\n{e + 1},cellar,{b}" * (i % 4 == 0)),
    {"attic": A, "cellar": B[::4]},
)
save(
    kind,
    "hex ids",
    "time,rom,v\n" + rows("{t},28FF641E,{a}\n{t},28AA0312,{b}"),
    {"28AA0312": B, "28FF641E": A},
)
save(kind, "value first", "v,where,time\n" + rows("{a},attic,{t}\n{b},cellar,{t}"), SENSORS)
save(
    kind,
    "random order in tick",
    "time,place,v\n"
    + rows(lambda t, a, b, c, **_: "\n".join([f"{t},attic,{a}", f"{t},cellar,{b}"][:: 1 if c % 2 else -1])),
    SENSORS,
)
save(
    kind,
    "random order no clock",
    "sensor,v\n"
    + rows(lambda t, a, b, c, **_: "\n".join([f"attic,{a}", f"cellar,{b}"][:: 1 if c % 2 else -1])),
    SENSORS,
)
save(kind, "blocks no clock", "sensor,v\n" + rows("attic,{a}") + rows("cellar,{b}"), SENSORS)
save(
    kind,
    "rtl433",
    rows(
        lambda t, a, b, **_: (
            json.dumps({"time": str(t), "model": "Acurite", "id": 11, "temp": a})
            + "\n"
            + json.dumps({"time": str(t + timedelta(seconds=2)), "model": "Oregon", "id": 77, "temp": b})
        )
    ),
    {"?1": A, "?2": B},
)
save(
    kind,
    "split clock long",
    "year,month,day,hour,station,v\n" + rows("{t:%Y,%m,%d,%H},1,{a}\n{t:%Y,%m,%d,%H},2,{b}", 3600),
    {"1": A, "2": B},
)
save(
    kind,
    "split clock long unnamed",
    rows("{t:%Y,%m,%d,%H},1,{a}\n{t:%Y,%m,%d,%H},2,{b}", 3600),
    {"1": A, "2": B},
)
save(
    kind,
    "date and time cols",
    "Date;Time;Tag;Value\n" + rows("{t:%d.%m.%Y;%T};attic;{a}\n{t:%d.%m.%Y;%T};cellar;{b}"),
    SENSORS,
)
save(kind, "per sensor counters", "node,seq,v\n" + rows("7,{i},{a}\n9,{i},{b}"), {"7": A, "9": B})
save(kind, "fhem", rows("{t:%F_%T} air temp: {a}\n{t:%F_%T} air hum: {b}"), {"?1": A, "?2": B})
save(kind, "mqtt", rows("home/attic {a}\nhome/cellar {b}"), {"?1": A, "?2": B})
save(
    kind,
    "seconds float",
    "t,name,v\n" + rows(lambda i, a, b, **_: f"{i / 10},attic,{a}\n{i / 10},cellar,{b}"),
    SENSORS,
)
save(
    kind,
    "db id only",
    "id,device,v\n"
    + rows(
        lambda i, a, b, c, **_: "\n".join(
            [f"{2 * i + c % 2},attic,{a}", f"{2 * i + 1 - c % 2},cellar,{b}"][:: -1 if c % 2 else 1]
        )
    ),
    SENSORS,
)
save(
    kind,
    "no sensor: weekday+shift",
    "time,shift,temp,hum\n" + rows("{t},{s},{a},{b}", 3600, s=["early"] * 8 + ["late"] * 8 + ["night"] * 8),
)
save(
    kind,
    "no sensor: day/night alternate",
    "time,temp,hum,note\n" + rows("{t},{a},{b},{s}", s=["ok"] * 9 + ["check"]),
)
save(
    kind,
    "no sensor: operator",
    "time,operator name,temp,hum\n" + rows("{t},{s},{a},{b}", s=[["Al", "Bo"][c % 2] for c in C]),
)
save(
    kind,
    "no sensor: irregular with label",
    "time,weather,temp,hum\n"
    + rows(
        "{t},{s},{a},{b}",
        times=np.arange(N) * 5 + _RNG.uniform(0, 1, N),
        s=[["sun", "rain"][c % 2] for c in C],
    ),
)
save(
    kind,
    "no sensor: sample in second",
    "time,sample,temp,hum\n" + rows("{t:%T},{s},{a},{b}", 0.25, s=range(4)),
)
save(kind, "no sensor: unnamed sample in second", rows("{t:%T},{s},{a},{b}", 0.1, s=range(10)), UNNAMED)

kind = "prefix"
save(kind, "arrow labelled plot", rows("{t:%T}.{ms:03} -> temp:{a},hum:{b}", 0.5))
save(kind, "arrow spaces", rows("{t:%T}.{ms:03} -> {a} {b}", 0.5), UNNAMED)
save(kind, "arrow semis", rows("{t:%T}.{ms:03} -> {a};{b};", 0.5), UNNAMED)
save(kind, "platformio", rows("{t:%T}.{ms:03} > {a},{b}", 0.5), UNNAMED)
save(kind, "teraterm", rows("[{t:%a %b %d %T}.{ms:03} {t.year}] {a},{b}", 0.5), UNNAMED)
save(kind, "hterm", rows("{t:%T}.{ms:03} [RX] - {a},{b}", 0.5), UNNAMED)
save(kind, "rx colon", rows("[{t:%T}:{ms:03}] RX: {a},{b}", 0.5), UNNAMED)
save(kind, "pipe", rows("{t:%F %T} | INFO | {a},{b}"), UNNAMED)
save(kind, "level brackets", rows("{t:%F %T},{ms:03} [INFO] {a},{b}", 0.5), UNNAMED)
save(kind, "level first", rows("[INFO] [{e}.123456]: {a}, {b}"), UNNAMED)
save(kind, "level first 2", rows("INFO {t:%F %T} {a},{b}"), UNNAMED)
save(kind, "docker", rows("sensor_1  | {a},{b}"), UNNAMED)
save(kind, "iso then space", rows("{t:%FT%T}.{ms:03}000000Z {a},{b}", 0.5), UNNAMED)
save(kind, "received", rows("Received: {a},{b}"), UNNAMED)
save(kind, "received words", rows("Received data from node: {a},{b}"), UNNAMED)
save(kind, "line number", rows("{i}: {a},{b}"), UNNAMED)
save(
    kind,
    "ints after space",
    rows("{t:%T} {c},{s},{r}", s=C[::-1], r=[c + 3 for c in C[1:] + C[:1]]),
    {"?1": C, "?2": C[::-1], "?3": [c + 3 for c in C[1:] + C[:1]]},
)
save(kind, "negative first", rows("{t:%T}.{ms:03} -> -{a},{b}", 0.5), {"?1": [-a for a in A], "?2": B})
save(kind, "negative after space", rows("{t:%F %T} -{a},{b}"), {"?1": [-a for a in A], "?2": B})
save(kind, "list", rows("{t:%F %T} [{a}, {b}]"), UNNAMED)
save(kind, "letter", rows("A{a},{b}"), UNNAMED)
save(kind, "dollar", rows("${a},{b}#"), UNNAMED)
save(kind, "angle", rows("<{a},{b}>"), UNNAMED)
save(kind, "arrow + tag field", rows("{t:%T}.{ms:03} -> DATA,{a},{b}", 0.5), UNNAMED)
save(
    kind,
    "arrow + millis",
    "08:00:00.000 -> ms,temp,hum\n" + rows("{t:%T}.{ms:03} -> {s},{a},{b}", 0.5, s=range(500, 10**6, 500)),
)
save(
    kind,
    "putty banner",
    "=~=~=~= PuTTY log 2024.03.14 08:00:00 =~=~=~=\n9.1.2,44.1\n" + rows("{a},{b}"),
    UNNAMED,
)
save(kind, "unicode arrow", rows("{t:%T}.{ms:03} → {a},{b}", 0.5), UNNAMED)
save(kind, "android", rows("{t:%m-%d %T}.{ms:03}  1234  1250 D Sensor: {a},{b}", 0.5), UNNAMED)
save(kind, "ansi", rows("\x1b[0;32mI ({s}) app: temp={a} hum={b}\x1b[0m", s=range(310, 10**6, 100)))
save(kind, "no space arrow", rows("{t:%T}->{a},{b}"), UNNAMED)

kind = "split clock"
save(
    kind,
    "start end",
    "TIMESTAMP_START,TIMESTAMP_END,temp,hum\n"
    + rows(lambda t, a, b, **_: f"{t:%Y%m%d%H%M},{t + timedelta(minutes=30):%Y%m%d%H%M},{a},{b}", 1800),
)
save(
    kind,
    "knmi",
    "# STN,YYYYMMDD,   HH, temp, hum\n\n"
    + rows(lambda t, a, b, **_: f"  260,{t:%Y%m%d},{t.hour + 1:5},{a:6},{b:6}", 3600),
)
save(kind, "power", "YEAR,MO,DY,HR,temp,hum\n" + rows("{t.year},{t.month},{t.day},{t.hour},{a},{b}", 3600))
save(kind, "gps", "GPSWeek,GPSSec,temp,hum\n" + rows("2305,{s},{a},{b}", s=range(374400, 10**6, 5)))
save(
    kind,
    "decimal doy",
    "Year,DOY,temp,hum\n"
    + rows(lambda t, j, a, b, **_: f"2024,{j + t.hour / 24 + t.minute / 1440:.4f},{a},{b}", 1800),
)
save(
    kind,
    "decimal year",
    "yr,mon,decdate,temp,hum\n"
    + rows(lambda i, a, b, **_: f"{2000 + i // 12},{i % 12 + 1},{2000 + (i + 0.5) / 12:.3f},{a},{b}"),
)
save(kind, "hour only", "Hour,temp,hum\n" + rows("{t.hour},{a},{b}", 3600))
save(kind, "hhmm only unnamed", rows("{hm},{a},{b}", 600), UNNAMED)
save(kind, "hhmm named only", "HHMM,temp,hum\n" + rows("{t:%H%M},{a},{b}", 1800))
save(
    kind,
    "2400",
    "Year,Julian,Hr_Min,temp,hum\n"
    + rows(lambda t, j, hm, a, b, **_: f"2024,{j - (hm == 0)},{hm or 2400},{a},{b}", 1800),
)
save(kind, "clock last", "temp,hum,ts\n" + rows("{a},{b},{e}"))
save(kind, "clock last unnamed", rows("{a},{b},{e}", times=np.arange(N) * 7.0), UNNAMED)
save(
    kind,
    "id then time",
    "ID,Device ID,Time,temp,hum\n" + rows("{s},4711,{t},{a},{b}", s=range(9000, 10**5, 3)),
)
save(kind, "unnamed id and epoch", rows("{s},{e},{a},{b}", s=np.cumsum(np.array(C) % 5 + 1)), UNNAMED)
save(
    kind,
    "local and utc",
    "utc,local,temp,hum\n" + rows(lambda t, a, b, **_: f"{t},{t + timedelta(hours=1)},{a},{b}"),
)
save(
    kind,
    "excel serial + fraction",
    "Date,Time,temp,hum\n" + rows(lambda t, j, a, b, **_: f"{45291 + j},{t.hour / 24:.6f},{a},{b}", 3600),
)
save(
    kind,
    "seconds_elapsed",
    "time,seconds_elapsed,temp,hum\n" + rows(lambda i, e, a, b, **_: f"{e}000000000,{7 * i + 0.013},{a},{b}"),
)
save(
    kind,
    "minute col after stamp",
    "Date,Hour,Minute,temp,hum\n" + rows("{t:%F},{t.hour},{t.minute},{a},{b}", 600),
)
save(kind, "german parts", "Jahr;Monat;Tag;Stunde;temp;hum\n" + rows("{t:%Y;%m;%d;%H};{a};{b}", 3600))
save(kind, "month names parts", "Year,Month,Day,temp,hum\n" + rows("{t:%Y,%b,%d},{a},{b}", 86400))
save(
    kind,
    "ros",
    "%time,field.header.seq,field.header.stamp,temp,hum\n" + rows("{e}000100000,{i},{e}000000000,{a},{b}"),
)
save(
    kind,
    "openbci",
    "%OpenBCI\n%Sample Rate = 250 Hz\nSample Index, temp, hum, Timestamp, Timestamp (Formatted)\n"
    + rows("{s}.0, {a}, {b}, {e}.0, {t}", s=range(50)),
)
save(
    kind,
    "lead time is a reading",
    "time,response_time,temp\n" + rows("{t},{b},{a}"),
    {"response_time": B, "temp": A},
)
save(
    kind,
    "half hour period",
    "SettlementDate,Period,temp,hum\n"
    + rows(lambda t, a, b, **_: f"{t:%F},{t.hour * 2 + t.minute // 30 + 1},{a},{b}", 1800),
)
save(
    kind,
    "packet no. w/ loss",
    "time,pkt,temp,hum\n" + rows("{t},{s},{a},{b}", s=np.cumsum(np.array(C) % 3 // 2 + 1) % 64),
)

kind = "batches"
save(
    kind,
    "nested xyz",
    rows(lambda i, e, **_: json.dumps({"ts": e, "acc": {"x": batch(WAVE, i), "y": batch(HISS, i)}})),
    {"acc.x": WAVE, "acc.y": HISS},
)
save(
    kind,
    "json array of batches",
    json.dumps([{"ts": 1.7e9 + i, "values": batch(HISS, i)} for i in range(N)]),
    {"values": HISS},
)
save(
    kind,
    "objects no time",
    rows(
        lambda i, e, **_: json.dumps(
            {"ts": e, "data": [{"x": x, "y": y} for x, y in zip(batch(WAVE, i), batch(HISS, i), strict=True)]}
        )
    ),
    {"data.x": WAVE, "data.y": HISS},
)
save(
    kind,
    "semicolon cell",
    "time,samples,temp\n" + rows(lambda i, t, a, **_: f"{t},{batch(HISS, i, joint=';')},{a}"),
    {"samples": HISS, "temp": A},
)
save(
    kind,
    "pipe cell",
    "time,ecg\n" + rows(lambda i, t, a, **_: f"{t},{batch(HISS, i, joint='|')}"),
    {"ecg": HISS},
)
save(kind, "unquoted list", "time,z\n" + rows(lambda i, t, **_: f"{t},{batch(HISS, i)}"), {"z": HISS})
save(
    kind,
    "short batch",
    rows(lambda i, e, **_: json.dumps({"ts": e, "rate_hz": 4, "x": batch(HISS, i, 4)}), 1),
    {"x": HISS[: 4 * N]},
)
save(
    kind,
    "big few",
    "".join(json.dumps({"ts": 1.7e9 + i, "x": batch(HISS, i, 300)}) + "\n" for i in range(4)),
    {"x": HISS},
)
save(kind, "no time", rows(lambda i, **_: json.dumps({"seq": i, "x": batch(HISS, i)})), {"x": HISS})
save(
    kind,
    "offsets",
    rows(lambda i, e, **_: json.dumps({"ts": e, "dt": list(range(0, 7000, 700)), "x": batch(HISS, i)})),
    {"x": HISS},
)
save(
    kind,
    "time lists",
    rows(
        lambda i, **_: json.dumps(
            {"t": [str(START + timedelta(seconds=10 * i + j)) for j in range(10)], "x": batch(HISS, i)}
        )
    ),
    {"x": HISS},
)
save(kind, "prefixed batch", rows(lambda i, t, **_: f"{t:%T} -> {batch(WAVE, i, joint=',')}"), {"?": WAVE})
save(
    kind,
    "xyz vector",
    rows(lambda i, e, a, b, c, **_: json.dumps({"ts": e, "rate": 5, "acc": [a, b, c]})),
    {"acc[0]": A, "acc[1]": B, "acc[2]": C},
)
save(
    kind,
    "v1..v10 iid stay",
    "time,"
    + ",".join(f"ch{j}" for j in range(10))
    + "\n"
    + rows(lambda i, t, **_: f"{t},{batch(HISS, i, joint=',')}"),
    {f"ch{j}": HISS[j::10] for j in range(10)},
)

kind = "settings"
LVM = (
    "LabVIEW Measurement\t\nWriter_Version\t2\nReader_Version\t2\nX_Columns\tOne\nDate\t2019/07/22\n"
    "Time\t17:18:18.9389457702\n***End_of_Header***\t\n\t\nChannels\t2\t\t\nSamples\t120\t120\t\n"
    "Date\t2019/07/22\t2019/07/22\t\nX0\t0.0E+0\t0.0E+0\t\nDelta_X\t0.5\t0.5\t\n"
    "***End_of_Header***\t\t\t\nX_Value\ttemp\thum\tComment\n"
    + rows(lambda i, a, b, **_: f"{i / 2}\t{a}\t{b}")
)
save(kind, "lvm x", LVM)
save(kind, "lvm comma", LVM.replace(".", ","))
save(
    kind, "rigol", "X,temp,hum,Start,Increment,\nSequence,Volt,Volt,-6.0e-03,1.0e-05\n" + rows("{i},{a},{b},")
)
save(
    kind,
    "graphtec",
    '"Vendor","GRAPHTEC"\n"Sampling","1s"\n"Total data points","120"\n'
    '"Start time","2024-03-14","08:00:00"\n"AMP settings"\n"CH","Signal name","Input","Range","Span",\n'
    '"CH1","a","DC","1V",1.0,-1.0\n"CH2","b","DC","1V",1.0,-1.0\n"Data"\n'
    '"Number","Date&Time","ms","temp","hum"\n"NO.","Time","ms","V","V"\n' + rows("{i},{t},0,+ {a},+ {b}"),
)
save(
    kind,
    "solinst",
    "Serial_number:\n1062280\nProject ID:\nA\nLEVEL\nUNIT: m\nOffset: 0.000000 m\nDate,Time,ms,temp,hum\n"
    + rows("{t:%Y/%m/%d,%T},0,{a},{b}"),
)
save(
    kind,
    "cnv",
    "* Sea-Bird\n* FileName = a.hex\n# nquan = 2\n# name 0 = temp\n# name 1 = hum\n# span 0 = 1.0, 2.0\n"
    "# bad_flag = -9.990e-29\n*END*\n" + rows("{a:11.3f}{b:11.3f}"),
)
save(
    kind,
    "lecroy",
    "LECROYWR,123,Waveform\nSegments,1,SegmentSize,120\nSegment,TrigTime,TimeSinceSegment1\n"
    "#1,14-Mar-2024 08:00:00,0\nTime,temp\n" + rows("{i}e-3,{a}"),
    {"temp": A},
)
save(kind, "ini", "[General]\nRate=10\nGain=2.5\nChannels=2\n\n[Data]\n" + rows("{a}\t{b}"), UNNAMED)
save(
    kind,
    "big settings short data",
    "".join(f"Param{i}\t{i * 0.5}\t{i}\n" for i in range(400))
    + "time\ttemp\thum\n"
    + rows("{i}.5\t{a}\t{b}"),
)
save(
    kind,
    "big kv settings",
    "".join(f"gain{i} = {i * 0.5}\n" for i in range(200)) + "time temp hum\n" + rows("{i}.5 {a} {b}"),
)
save(
    kind,
    "calibration table",
    "Calibration\nraw,ref,err\n"
    + "".join(f"{i},{i * 1.1:.1f},0.1\n" for i in range(8))
    + "\nMeasurements\ntime,temp,hum\n"
    + rows("{i}.5,{a},{b}"),
)
save(kind, "yaml front", "---\nrate: 10\nsite: x\n---\n" + H + rows("{t},{a},{b}"))
save(kind, "json first line", '{"device":"x","rate":10}\n' + H + rows("{t},{a},{b}"))
save(
    kind,
    "jsonl settings record",
    '{"type":"config","rate":10,"gain":2}\n' + rows('{{"t":{e},"temp":{a},"hum":{b}}}'),
)
save(
    kind,
    "settings after",
    H + rows("{t},{a},{b}") + "\n[Settings]\n" + "".join(f"p{i},{i}\n" for i in range(45)),
)
save(
    kind,
    "min max rows under header",
    H + "Min,18.0,40.1\nMax,24.0,52.0\nAverage,21.0,45.0\n" + rows("{t},{a},{b}"),
)
save(
    kind,
    "gain rows under header",
    "Channel,temp,hum\nUnit,C,%\nGain,1.0,2.0\nOffset,0,0\n" + rows("{i}.5,{a},{b}"),
)
save(
    kind,
    "tek tbs",
    "Model,TBS1052\nFirmware Version,4.06\n\nSample Interval,4e-06,\nRecord Length,120,\n"
    "Probe Attenuation,10,10\nVertical Scale,1,1\n,,\nLabel,,\nTIME,temp,hum\n" + rows("{i}e-06,{a},{b}"),
)

kind = "bad column"
save(
    kind,
    "hex status",
    "time,temp,st,hum\n" + rows("{t},{a},{s},{b}", s=["0010", "00A0", "0012", "1E00"]),
    None,
)
save(kind, "version", "time,temp,fw,hum\n" + rows("{t},{a},{s},{b}", s=["1.2"] * 60 + ["1.2.1"] * 60))
save(
    kind,
    "notes with numbers",
    "time,temp,hum,note\n" + rows("{t},{a},{b},{s}", s=[""] * 20 + ["5"] + [""] * 30 + ["valve 3 open"]),
)
save(
    kind,
    "unclosed quote",
    "time,temp,hum,note\n" + rows("{t},{a},{b},{s}", s=[""] * 50 + ['"oops'] + [""] * 99),
)
save(
    kind,
    "commas in note",
    "time,temp,hum,note\n" + rows("{t},{a},{b},{s}", s=["ok"] * 50 + ["open, then shut"] + ["ok"] * 99),
)
save(
    kind,
    "thousands",
    "time\ttemp\tn\thum\n" + rows("{t}\t{a}\t{s}\t{b}", s=["1.234", "987", "650", "701", "1.050"]),
)
save(
    kind,
    "json mixed",
    rows(
        lambda i, e, a, b, **_: json.dumps(
            {"t": e, "temp": a, "x": [1, "a", {"k": 1}, None][i % 4], "hum": b}
        )
    ),
)
save(kind, "duration", "dur,time,temp,hum\n" + rows("0:{s:02},{t},{a},{b}", s=[c % 75 for c in C]))

kind = "mark"
for mark in (
    "NoData",
    "n.d.",
    "x",
    "OL",
    "+++++",
    "#####",
    "BURNOUT",
    "nv",
    "-OVER",
    "NULL",
    "no reading",
    "Err.",
    "_",
    "NAN.00",
    "-.-",
    "--.-",
    "<LOD",
    "Bad Input",
    "[-11059] No Good Data For Calculation",
):
    save(kind, mark, H + rows("{t},{s},{b}", s=holes(A, mark)), WITH_HOLES)
save(kind, "first col", "temp,hum\n" + rows("{s},{b}", s=holes(A, "####")), WITH_HOLES)
save(kind, "with units", H + rows("{t},{s},{b}", s=holes([f"{a} °C" for a in A], "-- °C")), WITH_HOLES)
save(
    kind,
    "in json",
    rows(lambda e, s, b, **_: json.dumps({"t": e, "temp": s, "hum": b}), s=holes(A, "error")),
    WITH_HOLES,
)
save(kind, "single col", "temp\n" + rows("{s}", s=holes(A, "timeout")), {"temp": holes(A, None)})
save(
    kind,
    "at the end",
    "temp,hum\n" + rows("{s},{b}", s=[*holes(A, "err")[:-1], "err"]),
    {"temp": [*holes(A, None)[:-1], None], "hum": B},
)
save(
    kind,
    "whole row",
    H + rows("{t},{s},{r}", s=holes(A, "ERR"), r=holes(B, "ERR")),
    {"temp": holes(A, None), "hum": holes(B, None)},
)
save(kind, "labelled nan", rows("temp: {s} C, hum: {b} %", s=holes(A, "nan")), WITH_HOLES)

kind = "ragged"
save(kind, "growing", H + rows("{t},{a},{b}{s}", s=[""] * 70 + [",3.3"] * 50))
save(kind, "mostly longer", H + rows("{t},{a},{b}{s}", s=[",OK"] * 5 + [""]))
save(kind, "variable tails", rows("{t},{a},{b}{s}", s=["", ",E1", ",E1,E2", "", " ", ",W4,E1,E7"]), UNNAMED)
save(kind, "whitespace tails", rows("{t} {a} {b}{s}", s=["", "", "", " low battery"]), UNNAMED)
save(kind, "long header", "time,temp,hum,p,q\n" + rows("{t},{a},{b}"))
save(kind, "tab short header", "time\ttemp\thum\n" + rows("{t}\t{a}\t{b}\t0\t0"))
save(kind, "short header no time", "temp,hum\n" + rows("{a},{b},OK"))
save(kind, "short header ints", "time,adc\n" + rows("{t},{c},0"), {"adc": C})
save(kind, "bits with spaces", " ".join(map(str, BITS)), {"?": BITS})
save(
    kind,
    "bits 80 wide + comment",
    "# trng\n" + "\n".join(batch(BITS, i, 80, "") for i in range(10)),
    {"?": BITS},
)
save(kind, "bits by byte lines", "\n".join(batch(BITS, i, 8, "") for i in range(100)), {"?": BITS})
save(kind, "bits in nibbles", " ".join(batch(BITS, i, 4, "") for i in range(200)), {"?": BITS})
save(kind, "coins", "".join("HT"[b] for b in BITS), {"?": BITS})

kind = "names"
save(kind, "units under hash", "# time,temp,hum\n# s,degC,%\n" + rows("{i}.5,{a},{b}"))
save(kind, "percent then units", "% temp\thum\nK\t%\n" + rows("{a}\t{b}"))
save(kind, "semicolon comment", "; logger\n; temp hum\n" + rows("{a} {b}"))
save(kind, "hash nospace whitespace", "#temp hum\n" + rows("{a} {b}"))
save(kind, "hash then rule", "# temp, hum\n# ---------\n" + rows("{a}, {b}"))
save(kind, "hash then comments", "# temp,hum\n# started at noon\n# by Al\n" + rows("{a},{b}"))
save(kind, "one col", "# temp\n" + rows("{a}"), {"temp": A})
save(kind, "one col w/ unit", "temp\ndegC\n" + rows("{a}"), {"temp": A})
save(kind, "types row", H + "datetime,float,float\n" + rows("{t},{a},{b}"))
save(kind, "types row2", "temp,hum\nfloat32,int16\n" + rows("{a},{b}"))
save(kind, "units w/ blank time", H + ",mmol/mol,umol m-2 s-1\n" + rows("{t},{a},{b}"))
save(kind, "short names over units", "t,T,H\ns,K,%\n" + rows("{i}.5,{a},{b}"), {"T": A, "H": B})
save(kind, "kv commas", rows("{t},temp={a},hum={b}"))
save(kind, "kv tabs", rows("temp:\t{a}\thum:\t{b}"))
save(kind, "kv units glued", rows("temp={a}*C  hum={b}%"))
save(kind, "kv pipes", rows("{e} | temp: {a} | hum: {b}"))
save(kind, "kv query", rows("temp={a}&hum={b}"))
save(kind, "kv quoted", rows('time="{t}" temp="{a}" hum="{b}"'))
save(kind, "vcgencmd", rows("temp={a}'C"), {"temp": A})
save(kind, "kv millis", rows("{s} temp={a} hum={b}", s=range(0, 10**6, 500)))
save(kind, "hash number name", "#\ttemp\thum\n" + rows("{i}\t{a}\t{b}"))
save(
    kind,
    "hash spaces units",
    "# time [s]   temp [C]   hum [%]\n" + rows("{i}.5 {a} {b}"),
    {"temp [C]": A, "hum [%]": B},
)
save(kind, "gnuplot numbered", "# 1:time 2:temp 3:hum\n" + rows("{i}.5 {a} {b}"), {"?1": A, "?2": B})

save(
    "long format",
    "senml",
    rows(lambda e, a, b, **_: json.dumps([{"n": "attic", "v": a, "t": e}, {"n": "cellar", "v": b, "t": e}])),
    {"?1": A, "?2": B},
)
save(
    "long format",
    "gpu",
    "timestamp, index, temperature.gpu, power.draw [W]\n"
    + rows("{t:%Y/%m/%d %T}.001, 0, {c}, {a} W\n{t:%Y/%m/%d %T}.004, 1, {s}, {b} W", s=C[::-1]),
    {"?1": C, "?2": C[::-1], "?3": A, "?4": B},
)
save(
    "prefix",
    "arrow + long",
    rows("{t:%T}.{ms:03} -> A0,{a}\n{t:%T}.{ms:03} -> A1,{b}", 0.5),
    {"?1": A, "?2": B},
)
save("prefix", "arrow blank lines", rows("{t:%T}.{ms:03} -> {a},{b}\n{t:%T}.{ms:03} -> ", 0.5), UNNAMED)
save(
    "batches",
    "batch w/ holes",
    rows(
        lambda i, e, **_: json.dumps(
            {"t": e, "x": [None if (10 * i + j) % 97 == 5 else v for j, v in enumerate(batch(HISS, i))]}
        )
    ),
    {"x": [None if n % 97 == 5 else v for n, v in enumerate(HISS)]},
)
save(
    "settings",
    "hioki",
    '"File name","A.CSV","V 1.00"\n"Title comment",""\n"Trigger Time","24-03-14 08:00:00"\n'
    '"Ch","CH1","CH2"\n"Mode","Voltage","Voltage"\n"Range","10V","10V"\n"Scaling","Off","Off"\n'
    '"Ratio","1.0E+00","1.0E+00"\n"Offset","0.0E+00","0.0E+00"\n"Time","temp","hum"\n'
    + rows("{i}.0E+00,{a},{b},"),
)
save(
    "settings",
    "yokogawa",
    '"Model","DLM"\n"BlockNumber",1,1\n"TraceName","temp","hum"\n"BlockSize",120,120\n'
    '"VUnit","V","V"\n"SampleRate",1000,1000\n"HResolution",1e-3,1e-3\n"HOffset",0,0\n' + rows(",{a},{b}"),
    UNNAMED,
)
save("prefix", "tera term", rows("[{t:%a %b %d %H:%M:%S}.000 {t.year}] {a}\t{b}"), UNNAMED)
save("prefix", "date command", rows("{t:%a %d %b %H:%M:%S} CET {t.year} temp={a}'C"), {"temp": A})
save(
    "split clock",
    "half days by one letter",
    "Date\tTime\ttemp\thum\n"
    + rows(
        lambda t, a, b, **_: f"{t:%d/%m/%y\t%I:%M} {'ap'[t.hour // 12]}\t{a}\t{b}",
        3600,
    ),
)
save(
    "split clock",
    "day number and second of day",
    rows(lambda i, a, b, **_: f"{60383 + i // 45} {i % 45 * 1920}.000 {a} {b}"),
    UNNAMED,
)
save(
    "ragged",
    "ping with its summary",
    rows("64 bytes from 10.0.0.1: icmp_seq={i} ttl=57 time={a} ms")
    + "120 packets transmitted, 120 received, 0% packet loss, time 119000ms\n",
    {"time": A},
)

"""What a column's name hints at. A name is never enough: the values must agree with it."""

import re

from ryabko.io.table.model import Column

_TIME = re.compile(
    r"\b(?:time\w*|\w*(?:time|date|stamp)|ts|epoch|unix|unixtime|utc|elapsed|uptime|millis(?:econds?)?"
    r"|micros(?:econds?)?|seconds?|secs?|minutes?|hours?|days?|weeks?|months?|years?|jd|mjd|doy|yyyymm\w*"
    r"|hhmm\w*|hrmin|julian|jday|sod|i?tow|clock|ticks?|zeit|zeitstempel|uhrzeit|datum|fecha|hora|temps"
    r"|heure|tempo|tiempo|tijd|czas|tid|aika)\b|时间|時間|時刻|日期|日時|время|дата"
)
_SHORT_TIME = re.compile(r"t|ms|t (?:s|ms|us|ns|min|h)|x value")
_PART_OF_TIME = re.compile(
    r"(?:.* )?(?:[mun]s|[mun]secs?|nanos\w*|subsec\w*|frac\w*|hr|hh|min|mn|mm|ss|hm|hms|lst|[ecmp]st|gmt)"
)
_COUNTER = re.compile(
    r"n|i|no|nr|unnamed 0|(?:.* )?(?:id|idx|index|record|recno|row|rowid|seq\w*|scan|line|counter|f?cnt)"
    r"|(?:sample|record|rec|row|seq|sequence|scan|line|frame|packet|pkt|msg|message|reading|entry|iteration"
    r"|step)(?: ?(?:no|nr|num|number|count))?|"
)
_IDENTIFIER = re.compile(
    r"(?:.* )?(?:id|uid|uuid|mac|addr|address|serial|eui|deveui|imei|wban|wmo)"
    r"|(?:sensor|device|dev|node|mote|station|stn|site|channel|ch|probe|tag|unit|meter|logger|buoy|serial)"
    r" ?(?:id|no|nr|num|number|code|index)"
)
_SENSOR = re.compile(
    r"(?:.* )?(?:sensor|device|node|station|channel|topic|entity|name|variable|parameter|metric|host)"
    r"(?: type)?|sensors|dev|mote|stn|site|chan|ch|probe|tag|tagname|var|param|measurement|measure|field"
    r"|series|hostname|instance|key|item|location|room|source|signal|meter|pid|element|pollutant|gerät|kanal"
    r"|messstelle|capteur|sensore|estación"
)
_RUN = re.compile(
    r"(?:run|trial|cycle|sweep|segment|session|batch|block|burst|lap|shot|rep|repeat|experiment|test)"
    r"(?: ?(?:id|no|nr|num|number|index))?"
)
_FLAG = re.compile(r"\b(?:flags?|flg|qc|qa|qf|qn|qflag|status|quality (?:code|level))\b|.+ cd$")


def words(name: str) -> str:
    """ "TimeGPS" and "time_s" as "time gps" and "time s"."""
    return " ".join(
        re.split(r"[\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])", " ", name).lower())
    ).strip()


def _spellings(column: Column) -> list[str]:
    """ "DoY" is one word, though it is cased as two."""
    return [words(column.name), words(column.name.lower())] if column.named else []


def has_time_name(column: Column) -> bool:
    return any(map(_TIME.search, _spellings(column)))


def has_short_time_name(column: Column) -> bool:
    return any(map(_SHORT_TIME.fullmatch, _spellings(column)))


def names_a_time(name: str) -> bool:
    column = Column(name, True, "text")
    return has_time_name(column) or has_short_time_name(column)


def may_name_part_of_time(column: Column) -> bool:
    return has_time_name(column) or any(map(_PART_OF_TIME.fullmatch, _spellings(column)))


def has_counter_name(column: Column) -> bool:
    return any(map(_COUNTER.fullmatch, _spellings(column)))


def has_identifier_name(column: Column) -> bool:
    return any(map(_IDENTIFIER.fullmatch, _spellings(column)))


def has_sensor_name(column: Column) -> bool:
    """Such as "sensor" or "channel", which may as well head the readings themselves."""
    return has_identifier_name(column) or any(map(_SENSOR.fullmatch, _spellings(column)))


def has_run_name(column: Column) -> bool:
    return any(map(_RUN.fullmatch, _spellings(column)))


def has_flag_name(column: Column) -> bool:
    return any(map(_FLAG.search, _spellings(column)))

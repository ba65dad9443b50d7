"""Units of measurement, as they stand under a name, in it, or after a number."""

import re
from collections.abc import Sequence

_SYMBOL = (
    r"[fpnuµμmcdhkKM]?(?:[VAWJNKCFSTHLgmslΩ]|Pa|Hz|bar|[Oo]hms?|Wh|Ah|VA|var|mol|rad|lx|lm|Bq|Sv|Gy|eV|B|bps|Nm|sec|Hg|Torr)"
    r"|G(?:[WJBΩ]|Pa|Hz|[Oo]hms?|Wh|VA|Bq|eV|bps)"
    r"|(?i:pp[mbt]v?|psi[ag]?|rpm|lux|dB[amv]?|units?|volts?|amps?|watts?|sec(?:ond)?s?|min(?:ute)?s?|hours?|hrs?|days?"
    r"|celsius|fahrenheit|kelvin|percent|pct|counts?|cp[ms]|lsb|ntu|psu|mph|kph|kts?|knots|bpm|lbf?s?|ft|in|inhg|mmhg|mb"
    r"|met(?:er|re)s?|newtons?|sccm|slpm|lpm|gpm|cfs|strain|ue|au|a\.u\.|nmi|oc)|h|d|R?H"
)
_POWER = r"(?:\^?-?\d|[²³]|[⁻][¹²³])?"
_UNIT = re.compile(
    rf"\S{{0,3}}[%°º℃µμ²³‰]\S{{0,4}}|\*[CF]|\w{{1,5}}/\w{{1,3}}{_POWER}(?:/\w{{1,3}})?|(?i:deg).{{0,8}}"
    rf"|(?:{_SYMBOL})(?:[ *·.]?(?:m|s|kg){_POWER})*|[ck]?m{_POWER}"
)
_UNDER_A_NAME = re.compile(
    r"[(\[].*[)\]]|(?i:utc|ts|rn|smp|avg|yyyy.*|hh:mm.*|dd.mm.*|mm.dd.*|(?:float|u?int)\d*|double|string)|\d+[sdn]"
)


def is_unit(text: str) -> bool:
    return len(text) <= 14 and bool(_UNIT.fullmatch(text))


def stands_under_a_name(cell: str) -> bool:
    """A unit, or another note of the kind that loggers put in a second row."""
    return is_unit(cell) or bool(_UNDER_A_NAME.fullmatch(cell))


def is_row_of_units(cells: Sequence[str]) -> bool:
    filled = [cell for cell in cells if cell.strip("-")]
    return sum(map(stands_under_a_name, filled)) > 0.5 * len(filled)


def unit_in_name(name: str) -> str:
    """Of "Temp (°C)", "Temp [°C]" or "Temp, °C (sensor 2)"."""
    parts = re.findall(r"[(\[]([^()\[\]]+)[)\]]", name) + re.findall(r", ([^\s,]+)", name)
    return next((part for part in parts if is_unit(part)), "")

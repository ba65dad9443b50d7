"""The names of months and weekdays in the main European languages."""

import unicodedata

# Where a short form could be two months, as "mar" is in Finnish, the earlier language has it.
_MONTHS = (
    "january february march april may june july august september october november december",
    "januar februar märz april mai juni juli august september oktober november dezember",
    "jänner feber maerz . . . . . . . . .",
    ". . mrz . . . . . . . . .",
    "janvier février mars avril mai juin juillet août septembre octobre novembre décembre",
    "enero febrero marzo abril mayo junio julio agosto septiembre octubre noviembre diciembre",
    "gennaio febbraio marzo aprile maggio giugno luglio agosto settembre ottobre novembre dicembre",
    "janeiro fevereiro março abril maio junho julho agosto setembro outubro novembro dezembro",
    "januari februari maart april mei juni juli augustus september oktober november december",
    ". . mrt . . . . . setiembre . . desember",
    "januari februari marts april maj juni juli augusti september oktober november december",
    "styczeń luty marzec kwiecień maj czerwiec lipiec sierpień wrzesień październik listopad grudzień",
    "stycznia lutego marca kwietnia maja czerwca lipca sierpnia września października listopada grudnia",
    "leden únor březen duben květen červen červenec srpen září říjen listopad prosinec",
    "ledna února března dubna května června července srpna září října listopadu prosince",
    ". . . . . čvn čvc . . . . .",
    "ianuarie februarie martie aprilie mai iunie iulie august septembrie octombrie noiembrie decembrie",
    "január február március április május június július augusztus szeptember október november december",
    "tammikuuta helmikuuta maaliskuuta huhtikuuta toukokuuta kesäkuuta heinäkuuta elokuuta syyskuuta "
    "lokakuuta marraskuuta joulukuuta",
    "январь февраль март апрель май июнь июль август сентябрь октябрь ноябрь декабрь",
    "января февраля марта апреля мая июня июля августа сентября октября ноября декабря",
)
_WEEKDAYS = (
    "mon tue wed thu fri sat sun mo di mi do fr sa so lun mar mer jeu ven sam dim mié jue vie sáb dom gio "
    "seg ter qua qui sex ma wo vr za zo mån tis tir ons tor lör lør sön søn pon wt śr czw pi pt nie"
)


def _plain(word: str) -> str:
    return "".join(c for c in unicodedata.normalize("NFD", word.lower()) if not unicodedata.combining(c))


_NAMES = [(name, number) for line in _MONTHS for number, name in enumerate(line.split(), 1) if name != "."]
_NUMBERS = {_plain(name)[:size]: number for name, number in reversed(_NAMES) for size in range(3, 13)}
_STEMS = sorted({spelling[:3] for name, _ in _NAMES for spelling in (name, _plain(name))})

MONTH_WORD = rf"(?i:{'|'.join(_STEMS)})[^\W\d_]{{0,9}}"
WEEKDAY_WORD = rf"(?i:{'|'.join(_WEEKDAYS.split())})[^\W\d_]{{0,9}}(?:-feira)?"


def month_number(word: str) -> int | None:
    """Of a month's name or its first letters, in any case, with or without accents."""
    return _NUMBERS.get(_plain(word))

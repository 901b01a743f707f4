"""Every known title of a column or field, and every qualifier that changes what its values mean.

Titles are matched whole, as `plain_name` gives them. Qualifiers are searched for in a title with
its units, or in a line above the table, as `words_of` gives them.
"""

import re

_NO_READING = (
    r"(?!.*(gust|peak|max|(?<!\d )\bmin(imum)?\b|unit|flag|qc|quality|std|\bsd\b|sigma|dev"
    r"|cross|head|vert|wave|solar|radia|current|ground))"
)
_NO_TIME = r"(?!.*(zone|offset|duration|sunrise|sunset|gust|peak|flag))"
_CATEGORY = r"(.* )?(type|category)|feature ca\w*|poly featu\w*"
TITLES = {
    "speed": _NO_READING + r".*(speed|spd|\bvit(esse)? du vent|\bws(\d+m?)?\b|\bsknt\b|\bsped\b).*",
    "direction": _NO_READING + r".*(direction|\b(w|wind)?dir(ec)?\b|\bwd(\d+m?)?\b|\bdrct\b).*",
    "speed unit": r"(.*speed )?units?",
    "height": r"((sensor|wind|anemometer|measure\w*|mast) )?height( c?m| ft)?",
    "height unit": r"height units?",
    "station": r"station( name| id)?|stid|site( name| id)?|location id",
    "latitude": r"lat(itude)?( .*)?|.* lat(itude)?",
    "longitude": r"(lon|lng|long|longitude)( .*)?|.* (lon|longitude)",
    "east": r"(point )?x|easting",
    "north": r"(point )?y|northing",
    "file": r".*\b(file|filename|path|shapefile|perimeter)\b.*",
    "name": r"name|title|label",
    "other name": r"(?!.*(file|layer)).*(name|nom|nombre)|place|site",
    "fire": r"(.* )?(incident|fire) ?(name|n|na|nam|id|num(ber)?|no)|(poly |attr )?incid\w*",
    "category": _CATEGORY,
    "kind": rf"name|title|label|layer|{_CATEGORY}",
    "deleted": r"(poly )?delet\w*( this)?",
    "status": r"(poly )?feature st\w*",
    "flag": r".*(wind|\bw[sd]\b).*(flag|qc|quality).*",
    "datum": r"datum",
    "hot spot": r"frp|bright.*|acq date",
    # A time, whole or in parts
    "elapsed": r"elapsed.*",
    "stamp": _NO_TIME + r".*(date ?time|time ?stamp|valid).*",
    "date": _NO_TIME + r".*(date|datum|fecha|yyyymmdd).*|hourly|dt",
    "year": r"year|yr|yy(yy)?",
    "month": r"month|mo|mon|mth",
    "day": r"day|dy|dd",
    "day of year": r"doy|day of year|julian( day)?|jday",
    "clock": _NO_TIME + r"((.* )?time( .*)?|(.* )?(hour|hr|hh|hhmm(ss)?)( (ending|utc|gmt|l\w+))?)",
    "minute": r"minutes?|min|mi",
    "second": r"seconds?|sec",
    "half of day": r"am ?pm",
    "zone": r"time ?zone|tz|((utc|gmt|time) )?offset",
}
# What a perimeter's time field is the time of. The first that fits counts.
TIME_KINDS = {
    "other": r"discover|contain|control|\bout\b|alarm|\bcont\b|ignit|expir|\bend\b|approv|respon",
    "edited": r"modif|edit|updat|\bpub|\bload|export",
    "begun": r"\bstart|fire ?date",
    "current": r"current|\bcurr?\b|as of",
    "created": r"creat",
    "observed": r"polygon|poly ?(date|time)|observ|\bacq|flight|collect|captur|perim"
    r"|\bimage|\bir\b",
    "plain": r"time|date|when|begin|utc|stamp|yyyy|^dt$|^t$|datum",
}
# What a polygon's name, type or layer says that it is.
NOT_FIRE = (
    r"cloud ?(cover|aoi|area)|^clouds?($| and| or)|\bno ?data|\baoi\b|area of interest|bounding"
    r"|(flight|imagery|image|scan|mission|coverage) (bound|area|extent|box|line|path|foot)|\btfr\b"
    r"|(scattered|isolated|possible) (heat|fire)|flight restrict|at risk|hazard|evacuation"
)
FIRE = r"perim|heat|fire|burn|spot|slop|enclave|inward"
PART_OF_FIRE = r"(intense|scattered|isolated|possible) (heat|fire)|spot fire"
UNBURNED = r"unburn|enclave|inward"

SPEED_UNITS = {
    "mph": r"mp/?h|miles|\bmi ?/ ?hr?\b",
    "km/h": r"km ?/? ?h|kph|kmph|kilomet",
    "knots": r"\b(kts?|kn|knots?|sknt)\b",
    "m/s": r"(?<![a-z])(m ?/ ?s|mps|m[ .]?s\b|met(er|re)s? ?(/|per) ?s)",
    "ft/min": r"\bfpm\b|\b(ft|feet) ?(/|per) ?min",
    "ft/s": r"\bfps\b|\b(ft|feet) ?(/|per) ?s",
}
QUALIFIERS = {
    "tens": r"\b10'?s\b|\btens\b|\bdeg\w* ?/ ?10\b|\b10 deg|dekadeg",
    "tenths": r"\b0[.,]1 ?[a-z°]|tenths",
    "radians": r"\brad(ians?)?\b",
    "mils": r"\bmils?\b",
    "magnetic": r"\bmag(netic)?\b|° ?m\b",
    "toward": r"towards?\b|\b(blow\w*|going|dir\w*) \(?to\b(?! (true|mag|north))"
    r"|\bto dir|oceanograph",
    "handheld": r"compass|kestrel|device model",
    "standard time": r"\b(lst|hnl)\b|local standard",
    "flame height": r"mid.?flame|eye.?level|flame height",
}
FLAME_HEIGHT_M = 0.5  # at which a wind is not reduced
HEIGHT = r"(?<![\d.,])(\d+(?:\.\d+)?)[ -]?(m|met(?:er|re)s?|ft|feet|foot)\b(?! ?(/|per|\.?s\b))"


def plain_name(title: str) -> str:
    """'Wind Speed (km/h)' as 'wind speed'."""
    spaced = re.sub(r"([a-z])([A-Z])", r"\1 \2", re.split(r"[(\[]", title)[0])
    return " ".join(re.findall(r"[a-z0-9]+", spaced.lower()))


def words_of(text: str) -> str:
    return re.sub(r"([a-z]{2})([A-Z][a-z])", r"\1 \2", text).lower().replace("_", " ")


def is_a(kind: str, title: str) -> bool:
    return bool(re.fullmatch(TITLES[kind], plain_name(title)))


def says(qualifier: str, text: str) -> bool:
    return bool(re.search(QUALIFIERS[qualifier], words_of(text)))


def speed_unit_in(text: str) -> str | None:
    found = [unit for unit, pattern in SPEED_UNITS.items() if re.search(pattern, words_of(text))]
    return found[0] if len(found) == 1 else None


def height_in(text: str) -> float | None:
    if says("flame height", text):
        return FLAME_HEIGHT_M
    found = re.search(HEIGHT, re.sub(r"(?<=\d)['\u2032](?!s)", " ft", words_of(text)))
    return found and float(found[1]) * (1 if found[2].startswith("m") else 0.3048)

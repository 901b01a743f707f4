"""A position on Earth as people write it: in degrees, with minutes, or with seconds too."""

import re

from firefront_core.errors import InputError

_NUMBER = r"\d+(?:[.,]\d+)?"
_ANGLE = rf"([-+]?{_NUMBER})(?: ({_NUMBER}))?(?: ({_NUMBER}))?"
_APART = " ?[,;/]? ?"
_FORMS = (
    re.compile(rf"([NSEW]) ?{_ANGLE}{_APART}([NSEW]) ?{_ANGLE}"),
    re.compile(rf"{_ANGLE} ?([NSEW]){_APART}{_ANGLE} ?([NSEW])"),
)
_SIGNED = re.compile(r"([-+]?\d+(?:\.\d+)?)(?: ?[,;/] ?| )([-+]?\d+(?:\.\d+)?)")
_SIGNED_MINUTES = re.compile(rf"{_ANGLE} ?(?:[;/]|, ) ?{_ANGLE}")
_MARKS = re.compile("[\\s°º˚'\"\u2019\u201d\u2032\u2033]+")
EXAMPLES = "39.5, -120.5 or N 39 30.000, W 120 30.000"


def latitude_longitude(text: str) -> tuple[float, float] | None:
    """None if the text is no position. Without N, S, E and W, the latitude comes first."""
    plain = _MARKS.sub(" ", text.upper().replace("\u2212", "-")).strip()
    if found := _SIGNED.fullmatch(plain):
        angles = {"N": float(found[1]), "E": float(found[2])}
    elif found := _SIGNED_MINUTES.fullmatch(plain):
        angles = {
            "N": _degrees(text, *found.groups()[:3]),
            "E": _degrees(text, *found.groups()[3:]),
        }
    elif found := _FORMS[0].fullmatch(plain) or _FORMS[1].fullmatch(plain):
        angles = dict(_lettered(text, half) for half in (found.groups()[:4], found.groups()[4:]))
    else:
        return None
    if len(angles) < 2:
        raise InputError(f"{text!r:.60}: needs one latitude, N or S, and one longitude, E or W")
    if abs(angles["N"]) > 90 or abs(angles["E"]) > 180:
        raise InputError(f"{text!r:.60}: is not on Earth; give the latitude first, as {EXAMPLES}")
    return angles["N"], angles["E"]


def _lettered(text: str, half: tuple[str, ...]) -> tuple[str, float]:
    letter, numbers = (half[0], half[1:]) if half[0].isalpha() else (half[3], half[:3])
    if (degrees := _degrees(text, *numbers)) < 0:
        raise InputError(f"{text!r:.60}: has both a minus sign and {letter}; keep one")
    return "N" if letter in "NS" else "E", -degrees if letter in "SW" else degrees


def _degrees(text: str, *written: str | None) -> float:
    parts = [each.replace(",", ".") for each in written if each]
    if any("." in each for each in parts[:-1]) or any(float(each) >= 60 for each in parts[1:]):
        raise InputError(
            f"{text!r:.60}: minutes and seconds are under 60, and only the last has decimals"
        )
    size = sum(abs(float(each)) / 60**rank for rank, each in enumerate(parts))
    return -size if parts[0].startswith("-") else size


def in_minutes(lat_deg: float, lon_deg: float) -> str:
    """As it is said over the radio."""

    def angle(degrees: float, letters: str) -> str:
        whole, thousandths = divmod(round(abs(degrees) * 60_000), 60_000)
        return f"{letters[degrees < 0]} {whole}° {thousandths / 1000:06.3f}'"

    return f"{angle(float(lat_deg), 'NS')}, {angle(float(lon_deg), 'EW')}"

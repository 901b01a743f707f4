"""The address of a live video. It may hold a password, which must reach no log and no file."""

import re
from urllib.parse import urlsplit

from firefront_core.errors import InputError

SCHEMES = ("rtsp", "rtsps", "rtmp", "udp", "rtp", "tcp", "http", "https")
UNCLEAR = "the address"
DEVICE = re.compile(r"(?:/dev/video)?(\d{1,3})")


def is_address(text: str) -> bool:
    return bool(re.match(r"\s*[A-Za-z]\w+:/", text))


def address_variable(drone: int) -> str:
    """A node gets the address by its environment, since anyone may read its parameters."""
    return f"FIREFRONT_VIDEO{drone or ''}"


def shown(address: str) -> str:
    """Without what may be secret: the user, the password, the path and the query."""
    if DEVICE.fullmatch(address):
        return address
    scheme, _, rest = address.partition("://")
    host = re.fullmatch(r"(?:[^/?#]*@)?([\w.:\[\]-]*)(?:[/?#][^@]*)?", rest)
    return f"{scheme}://{host[1]}" if host and scheme in SCHEMES else UNCLEAR


def check_video_address(address: str) -> None:
    """FFmpeg would also read files, and more."""
    try:
        parts = urlsplit(address)
        sound = parts.scheme in SCHEMES and bool(parts.hostname or parts.port) and parts.port != 0
    except ValueError:
        sound = False
    sound &= shown(address) != UNCLEAR and not re.search(r"\s", address)
    if not (sound or DEVICE.fullmatch(address)):
        raise InputError(
            "video: is not a stream's address; write it as rtsp://HOST:PORT/PATH, udp://HOST:PORT "
            "or /dev/video0; in a password, write space / ? # @ + as %20 %2F %3F %23 %40 or %2B"
        )

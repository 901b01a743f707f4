"""Text files as people save them, and writes that a reader never sees half done."""

import codecs
import contextlib
import os
import re
from pathlib import Path

from firefront_core.errors import InputError
from firefront_core.files.notes import warn

# UTF-32 comes first, since its mark begins with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def check_file(path: Path, max_mb: float) -> None:
    if not path.is_file():
        found = "is not a file" if path.exists() else "does not exist"
        raise InputError(f"{path}: {found}; check the path")
    size_mb = path.stat().st_size / 1e6
    if size_mb > max_mb:
        raise InputError(f"{path}: is {size_mb:.0f} MB; the limit is {max_mb:g} MB")


def read_text(path: Path, max_mb: float) -> str:
    check_file(path, max_mb)
    try:
        return decoded(path.read_bytes(), path)
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None


def decoded(raw: bytes, path: Path) -> str:
    """UTF-8, UTF-16, UTF-32 or, with a warning, cp1252. Line ends become Unix's."""
    try:
        text = _decode(raw)
        strays = re.search("[\udc80-\udcaf\udcb1-\udcff]", text)  # a degree sign is one everywhere
        if strays and (guessed := re.search(r"[\w\udc80-\udcff]+", text[strays.start() :])):
            word = _as_cp1252(guessed[0])
            warn(
                path,
                f"is not UTF-8, so cp1252 is assumed; if {word!r:.40} is wrong, save it as UTF-8",
            )
        text = _as_cp1252(text)
    except UnicodeDecodeError:
        raise InputError(
            f"{path}: is not text, or in an unknown code page; save it as UTF-8"
        ) from None
    return text.replace("\ufeff", "").replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")


def _decode(raw: bytes) -> str:
    for mark, encoding in _MARKS:
        if raw.startswith(mark):
            return raw.decode(encoding)
    if 0 in raw[:2]:  # UTF-16 without its mark
        return raw.decode("utf-16-be" if raw[0] == 0 else "utf-16-le")
    if declared := re.match(rb"\s*<\?xml[^>]*encoding=.([\w-]+)", raw):
        with contextlib.suppress(LookupError, UnicodeError):
            if not declared[1].lower().startswith(b"utf"):
                return raw.decode(declared[1].decode())
    return raw.decode("utf-8", "surrogateescape")


def _as_cp1252(text: str) -> str:
    """The bytes that are not UTF-8, whether all of a file's accents or one stray."""
    return re.sub(
        "[\udc80-\udcff]", lambda byte: bytes([ord(byte[0]) % 256]).decode("cp1252"), text
    )


def write_atomically(path: Path, content: str | bytes, *, sync: bool = True) -> None:
    """With `sync`, the file also outlives a power loss."""
    partial = path.with_name(f".{path.name}.{os.getpid()}.partial")
    try:
        with partial.open("wb") as file:
            file.write(content.encode() if isinstance(content, str) else content)
            if sync:
                file.flush()
                os.fsync(file.fileno())
        partial.replace(path)
    except OSError:
        partial.unlink(missing_ok=True)
        raise

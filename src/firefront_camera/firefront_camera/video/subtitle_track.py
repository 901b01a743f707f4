"""The cues of a subtitle track inside an MP4 or a MOV, which OpenCV does not give."""

import struct
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

import numpy as np

from firefront_camera.video.srt import Cue
from firefront_core.errors import InputError

TEXT_HANDLERS = (b"sbtl", b"text", b"subt")
MAX_CUES = 2_000_000
Span = tuple[int, int]


def lacks_its_index(path: Path) -> bool:
    """As a recording does whose power was cut, since the index is written last."""
    with path.open("rb") as file:
        kinds = [kind for kind, _ in _boxes(file, (0, path.stat().st_size))]
    return b"mdat" in kinds and b"moov" not in kinds


def cues_inside(path: Path) -> Iterator[Cue]:
    with path.open("rb") as file:
        whole = 0, path.stat().st_size
        for track in _find(file, whole, b"moov", b"trak"):
            if _content(file, track, b"mdia", b"hdlr")[8:12] in TEXT_HANDLERS:
                try:
                    media = next(_find(file, track, b"mdia"))
                    shift_s = _shift_s(file, whole, track, media)
                    samples = [(t + shift_s, offset) for t, offset in _samples(file, media)]
                except (struct.error, ValueError, IndexError, ZeroDivisionError):
                    raise InputError("is in a damaged subtitle track") from None
                for t, offset in samples:
                    file.seek(offset)
                    text = file.read(int.from_bytes(file.read(2), "big"))
                    yield t, text.decode(errors="replace") + "\n"
                return


def _per_s(header: bytes) -> int:
    return struct.unpack_from(">I", header, 20 if header[0] else 12)[0]


def _shift_s(file: BinaryIO, whole: Span, track: Span, media: Span) -> float:
    """By the track's edit list, with which a video is trimmed. An edit from -1 is a pause."""
    if not (edits := _content(file, track, b"edts", b"elst")):
        return 0.0
    *pauses, (_, start, _) = struct.iter_unpack(">Qqi" if edits[0] else ">Iii", edits[8:])
    if any(each != -1 for _, each, _ in pauses):
        raise InputError("has been cut and joined in an editor; map the original")
    pause_s = sum(each for each, _, _ in pauses) / _per_s(_content(file, whole, b"moov", b"mvhd"))
    return pause_s - start / _per_s(_content(file, media, b"mdhd"))


def _samples(file: BinaryIO, media: Span) -> Iterator[tuple[float, int]]:
    """The time of each, and where it lies."""
    per_s = _per_s(_content(file, media, b"mdhd"))

    def table(kind: bytes, dtype: str, skip: int = 8) -> np.ndarray:
        content = _content(file, media, b"minf", b"stbl", kind)
        return np.frombuffer(content[skip:], dtype).astype(np.int64)

    counts, lengths = table(b"stts", ">u4").reshape(-1, 2).T
    if counts.sum() > MAX_CUES:
        raise ValueError
    times = (np.cumsum(np.repeat(lengths, counts)) - np.repeat(lengths, counts)) / per_s
    size, _, *sizes = table(b"stsz", ">u4", 4).tolist()
    per_chunk = {first: count for first, count, _ in table(b"stsc", ">u4").reshape(-1, 3).tolist()}
    sample = count = 0
    for chunk, offset in enumerate(np.r_[table(b"stco", ">u4"), table(b"co64", ">u8")].tolist(), 1):
        for _ in range(count := per_chunk.get(chunk, count)):
            yield float(times[sample]), offset
            offset, sample = offset + (size or sizes[sample]), sample + 1


def _boxes(file: BinaryIO, within: Span) -> Iterator[tuple[bytes, Span]]:
    at, end = within
    while at + 8 <= end:
        file.seek(at)
        head = file.read(16)
        size, kind, start = int.from_bytes(head[:4], "big"), head[4:8], at + 8
        if size == 1:
            size, start = int.from_bytes(head[8:], "big"), at + 16
        stop = min(at + size, end) if size else end
        if stop < start:
            return
        yield kind, (start, stop)
        at = stop


def _find(file: BinaryIO, within: Span, *kinds: bytes) -> Iterator[Span]:
    for kind, span in _boxes(file, within):
        if kind == kinds[0]:
            yield from _find(file, span, *kinds[1:]) if kinds[1:] else [span]


def _content(file: BinaryIO, within: Span, *kinds: bytes) -> bytes:
    start, stop = next(_find(file, within, *kinds), (0, 0))
    file.seek(start)
    return file.read(stop - start)

"""What is on a card: its thermal photos and videos, and why each other file is left out."""

import re
from collections import Counter
from pathlib import Path

from firefront_camera.recorded.photos import MAX_THERMAL_WIDTH, Picture, read_picture
from firefront_camera.video import clip, klv, srt
from firefront_camera.video.clip import Clip
from firefront_core.errors import InputError
from firefront_core.files.textfile import check_file, read_text

MAX_PICTURES = 20_000
JPEGS, TIFFS, TELEMETRY = (".jpg", ".jpeg"), (".tif", ".tiff"), (".srt", ".klv", ".bin")
VISIBLE, SCREEN = "is in visible light", "is a recording of the screen"
_LENS_LETTER = re.compile(r"_([TWZVSD])(?:_|$)", re.IGNORECASE)


def is_card(source: Path) -> bool:
    kinds = JPEGS + clip.SUFFIXES + TELEMETRY[: 1 if source.is_dir() else None]
    return any(path.suffix.lower() in kinds for path in _files(source))


def _files(source: Path) -> list[Path]:
    """Hidden ones are the system's, such as a Mac's twin of every file."""
    if not source.is_dir():
        return [source]
    found = (path for path in source.rglob("*") if path.is_file() or path.is_symlink())
    return sorted(p for p in found if not any(e[0] == "." for e in p.relative_to(source).parts))


def _stem(path: Path) -> Path:
    return path.parent / path.name.lower().split(".")[0]


class CardFiles:
    def __init__(self, source: Path, rate_hz: float, *, has_fov: bool) -> None:
        self.folder = source if source.is_dir() else source.parent
        self.pictures, self.clips = list[Picture](), list[Clip]()
        self.dropped = Counter[str]()  # photos, by a cause that follows "each"
        self.left_out: dict[str, list[Path]] = {}  # other files, likewise
        paths = _files(source)
        if sum(path.suffix.lower() in JPEGS for path in paths) > MAX_PICTURES:
            raise InputError(f"{source}: holds over {MAX_PICTURES:,} pictures; map one flight")
        if not source.is_dir():
            check_file(source, float("inf"))
        beside = paths if source.is_dir() else list(self.folder.iterdir())
        tiffs = {_stem(path): path for path in beside if path.suffix.lower() in TIFFS}
        subtitles = {p.with_name(p.stem.lower()): p for p in beside if p.suffix.lower() == ".srt"}
        companions = set()
        for path in paths:
            if path.suffix.lower() in JPEGS:
                companions.add(tiff := tiffs.get(_stem(path)))
                self._add_picture(path, tiff, has_fov)
            elif path.suffix.lower() in clip.SUFFIXES:
                companions.add(text := subtitles.get(path.with_name(path.stem.lower())))
                self._add_clip(path, text, rate_hz, chosen=path == source)
        for path in paths:
            if path not in companions and path.suffix.lower() not in JPEGS + clip.SUFFIXES:
                self.leave_out(path, _why_unused(path, chosen=path == source))

    def leave_out(self, path: Path, why: str) -> None:
        self.left_out.setdefault(why, []).append(path)

    def causes(self) -> list[str]:
        """A line for each cause for which files are left out."""
        return [
            f"left out {paths[0].name}: it {why}"
            if len(paths) == 1
            else f"left out {len(paths)} files, such as {paths[0].name}: each {why}"
            for why, paths in self.left_out.items()
        ]

    def _add_picture(self, path: Path, tiff: Path | None, has_fov: bool) -> None:
        try:
            if picture := read_picture(path, tiff, has_fov):
                self.pictures.append(picture)
            else:
                self.leave_out(path, VISIBLE)
        except InputError as error:
            self.dropped[str(error)] += 1

    def _add_clip(
        self, path: Path, subtitles: Path | None, rate_hz: float, *, chosen: bool
    ) -> None:
        """One that the user has named is taken for thermal."""
        letter = "T" if chosen else "".join(_LENS_LETTER.findall(path.stem)[-1:]).upper()
        try:
            if letter not in ("", "T"):
                raise InputError(SCREEN if letter == "S" else VISIBLE)
            video = Clip(path, subtitles, rate_hz)
            if not letter and video.size[0] > MAX_THERMAL_WIDTH:
                raise InputError(f"{VISIBLE}, to judge by its size; name it to map it all the same")
            video.telemetry  # noqa: B018
            self.clips.append(video)
        except InputError as error:
            self.leave_out(path, str(error))


def _why_unused(path: Path, *, chosen: bool) -> str:
    if path.is_dir():
        return "is a link to a folder; copy that here"
    if not chosen:
        kinds = {".srt": "is telemetry with no video of its name"}
        kinds |= dict.fromkeys(TIFFS, "has no JPEG of its name, whose tags would place it")
        return kinds.get(path.suffix.lower(), "is neither a JPEG nor a video")
    try:
        if path.suffix.lower() == ".srt":
            srt.telemetry_of(srt.cues_in(read_text(path, srt.MAX_MB)))
        else:
            check_file(path, srt.MAX_MB)
            klv.telemetry_of(list(klv.Reader().read(path.read_bytes())), 0.0)
    except InputError as error:
        return f"is telemetry that {error}"
    return "is telemetry alone; name its video"

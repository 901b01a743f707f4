"""The messages of a ROS 2 bag in the order written, as far as its files go.

Neither metadata.yaml nor a file's index is needed, since a power loss leaves none.
"""

import re
import shutil
import sqlite3
import struct
import tempfile
from collections.abc import Iterator
from contextlib import closing
from pathlib import Path
from typing import IO, Any, NamedTuple

import zstandard
from mcap import records
from mcap.exceptions import McapError
from mcap.stream_reader import StreamReader

from firefront_core.errors import InputError

_MCAP, _SQLITE, _ZSTD, _ROS1 = b"\x89MCA", b"SQLi", b"\x28\xb5\x2f\xfd", b"#ROS"
_DAMAGE = McapError, sqlite3.DatabaseError, zstandard.ZstdError, struct.error
_DAMAGE_WITHIN = ValueError, RuntimeError, KeyError  # as mcap and lz4 report a broken chunk
MAX_MESSAGE_BYTES = 500_000_000


class Message(NamedTuple):
    topic: str
    type: str
    data: bytes  # CDR


class Storage:
    def __init__(self, path: Path) -> None:
        if not path.exists():
            raise InputError(f"{path}: does not exist; check the path")
        self.path = path.parent if path.name == "metadata.yaml" else path
        self.cut_short: set[str] = set()
        found = self.path.iterdir() if self.path.is_dir() else [path]
        named = [
            file for file in found if re.search(r"^[^.].*\.(mcap|db3)(\.zstd)?$", file.name, re.I)
        ]
        if self.path.is_dir() and not named:
            raise InputError(f"{path}: holds no .mcap or .db3 file; name the bag's own folder")
        # By number, so that part 10 follows part 9.
        self._files = sorted(named or [path], key=lambda file: (len(file.name), file.name))

    def __iter__(self) -> Iterator[Message]:
        for path in self._files:
            try:
                with path.open("rb") as file:
                    for message in _in_file(path, file):
                        packed = message.data.startswith(_ZSTD)
                        yield message._replace(data=_unzipped(message.data)) if packed else message
            except OSError as error:
                raise InputError(f"{path}: {error.strerror}") from None
            except InputError:
                raise
            except (*_DAMAGE, *_DAMAGE_WITHIN):
                self.cut_short.add(path.name)


def _unzipped(data: bytes) -> bytes:
    return zstandard.decompress(data, MAX_MESSAGE_BYTES)


def _in_file(path: Path, file: IO[bytes]) -> Iterator[Message]:
    magic = file.read(4)
    file.seek(0)
    if magic == _ZSTD:
        with tempfile.NamedTemporaryFile() as plain:
            shutil.copyfileobj(zstandard.ZstdDecompressor().stream_reader(file), plain)
            plain.seek(0)
            yield from _in_file(Path(plain.name), plain)
    elif magic == _SQLITE:
        yield from _in_sqlite(path)
    elif magic == _MCAP or not magic.strip(b"\0"):
        yield from _in_mcap(file)
    elif magic == _ROS1:
        raise InputError(f"{path}: is a ROS 1 bag; convert it with rosbags-convert")
    else:
        raise InputError(f"{path}: is not a ROS 2 bag; use MCAP or SQLite")


def _in_mcap(file: Any) -> Iterator[Message]:
    types: dict[int, str] = {}
    channels: dict[int, tuple[str, str]] = {}
    for record in StreamReader(
        file, validate_crcs=False, record_size_limit=MAX_MESSAGE_BYTES
    ).records:
        if isinstance(record, records.Schema):
            types[record.id] = record.name
        elif isinstance(record, records.Channel):
            channels[record.id] = record.topic, types.get(record.schema_id, "unknown")
        elif isinstance(record, records.Message):
            yield Message(*channels[record.channel_id], record.data)


def _in_sqlite(path: Path) -> Iterator[Message]:
    logged = path.with_name(f"{path.name}-wal").exists()
    address = f"{path.resolve().as_uri()}?{'mode=ro' if logged else 'immutable=1'}"
    with closing(sqlite3.connect(address, uri=True, check_same_thread=False)) as database:
        database.execute(
            "PRAGMA writable_schema = ON"
        )  # or a file that ends early is refused whole
        topics = {key: rest for key, *rest in database.execute("SELECT id, name, type FROM topics")}
        for key, data in database.execute("SELECT topic_id, data FROM messages ORDER BY id"):
            yield Message(topics[key][0], topics[key][1], data)

"""A flight in a ROS 2 bag. It is read twice: once for its topics and poses, and once for frames."""

import math
from array import array
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from datetime import datetime, timezone
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from rosbags.serde import SerdeError
from rosbags.typesys import Stores, get_typestore

from firefront_camera.frames import decode, unpack
from firefront_camera.ground import Lens
from firefront_camera.recorded.flight import Frame, Track
from firefront_camera.recorded.storage import Message, Storage
from firefront_core.errors import InputError
from firefront_core.sensing.poses import pose_of

TYPES = {  # by the flag that chooses among topics
    "image": ("sensor_msgs/msg/Image", "sensor_msgs/msg/CompressedImage"),
    "pose": ("geometry_msgs/msg/PoseStamped", "nav_msgs/msg/Odometry"),
    "camera-info": ("sensor_msgs/msg/CameraInfo",),
    "fix": ("sensor_msgs/msg/NavSatFix",),
}
MAX_TOPICS_LISTED = 60


@dataclass
class _Topic:
    type: str
    count: int = 0
    first_ns: float = math.inf
    last_ns: float = -math.inf
    stamps_ns: array = field(default_factory=lambda: array("q"))
    numbers: array = field(default_factory=lambda: array("d"))  # of each pose or fix
    lens: Lens | None = None


class Bag:
    def __init__(
        self,
        path: Path,
        chosen: dict[str, str | None],
        on_message: Callable[[], None],
        *,
        has_fov: bool,
    ) -> None:
        """`chosen` names topics by their flags. Without `has_fov`, it needs a calibration."""
        self._storage, self._topics = Storage(path), dict[str, _Topic]()
        self._typestore = get_typestore(Stores.ROS2_JAZZY)
        self.dropped = Counter[str]()
        for message in self._storage:
            self._survey(message)
            on_message()
        self.warnings = [
            f"{name} is cut short or damaged; it is read up to there"
            for name in self._storage.cut_short
        ]
        self._image, pose = (self._required(flag, chosen.get(flag)) for flag in ("image", "pose"))
        self._info = self._choose("camera-info", chosen.get("camera-info"), beside=self._image)
        if not (has_fov or (self._info and self._topics[self._info].lens)):
            raise self._refusal("has no calibrated CameraInfo; give --image-fov-deg")
        images, poses = self._topics[self._image], self._topics[pose]
        if not (
            len(poses.stamps_ns)
            and poses.first_ns <= images.last_ns
            and images.first_ns <= poses.last_ns
        ):
            raise self._refusal(
                f"has no pose at the time of any image: "
                f"the clocks of {self._image} and {pose} do not overlap"
            )
        self._start_ns, self.frame_count = int(images.first_ns), images.count
        self.clock: datetime | None = datetime.fromtimestamp(self._start_ns / 1e9, timezone.utc)
        self.ground_m = math.nan

        fix, track = self._choose("fix", chosen.get("fix")), self._rows(poses, 7)
        fixes = self._rows(self._topics[fix], 2) if fix else np.empty((0, 3))
        self.track = Track(
            track, fixes[(track[0, 0] <= fixes[:, 0]) & (fixes[:, 0] <= track[-1, 0])]
        )
        if has_fov and self._info and self._topics[self._info].lens:
            self.warnings.append(
                f"the calibration in {self._info} replaces the given field of view"
            )
        if fix and not len(self.track.fixes):
            self.warnings.append(f"{fix} has no valid fix at the time of any pose")

    def frames(self, after_t: float = -math.inf) -> Iterator[Frame]:
        lens = self._topics[self._info].lens if self._info else None
        for message in self._storage:
            if message.topic == self._info and (info := self._read(message)):
                lens = Lens.from_info(info) or lens  # it may zoom
            elif message.topic == self._image:
                if image := self._read(message):
                    t = (_stamp_ns(image) - self._start_ns) / 1e9
                    yield Frame(t, message.topic, partial(_pixels, image), lens)
                else:
                    self.dropped["is damaged"] += 1

    def _read(self, message: Message) -> Any:
        try:
            return self._typestore.deserialize_cdr(message.data, message.type)
        except (SerdeError, AssertionError, IndexError, ValueError):
            return None

    def _survey(self, message: Message) -> None:
        topic = self._topics.setdefault(message.topic, _Topic(message.type))
        topic.count += 1
        flag = next((flag for flag, types in TYPES.items() if message.type in types), None)
        if not (flag and message.type == topic.type and (content := self._read(message))):
            return
        stamp_ns, numbers = _stamp_ns(content), []
        topic.first_ns, topic.last_ns = min(topic.first_ns, stamp_ns), max(topic.last_ns, stamp_ns)
        if flag == "camera-info":
            topic.lens = topic.lens or Lens.from_info(content)
        elif flag == "pose" and (pose := pose_of(getattr(content.pose, "pose", content.pose))):
            numbers = [*pose.position, *pose.orientation]
        elif flag == "fix" and content.status.status >= 0 and 0 < abs(content.latitude) <= 90:
            numbers = [content.longitude, content.latitude] * (abs(content.longitude) <= 180)
        if numbers:
            topic.stamps_ns.append(stamp_ns)
            topic.numbers.extend(numbers)

    def _rows(self, topic: _Topic, width: int) -> NDArray:
        stamps_ns, first = np.unique(np.array(topic.stamps_ns, np.int64), return_index=True)
        return np.c_[
            (stamps_ns - self._start_ns) / 1e9, np.reshape(topic.numbers, (-1, width))[first]
        ]

    def _required(self, flag: str, chosen: str | None) -> str:
        if name := self._choose(flag, chosen):
            return name
        raise self._refusal(f"has no {flag} topic, of type {' or '.join(TYPES[flag])}")

    def _choose(self, flag: str, chosen: str | None, beside: str = "") -> str | None:
        names = [name for name, topic in self._topics.items() if topic.type in TYPES[flag]]
        if chosen:
            if named := [name for name in names if name.strip("/") == chosen.strip("/")]:
                return named[0]
            raise self._refusal(f"has no topic {chosen} that suits --{flag}")
        folder = beside.removesuffix("/compressed").rpartition("/")[0]
        names = [name for name in names if beside and name.rpartition("/")[0] == folder] or names
        if len(names) > 1:
            raise self._refusal(
                f"has several topics that suit --{flag}; choose one of {', '.join(names)}"
            )
        return names[0] if names else None

    def _refusal(self, cause: str) -> InputError:
        lines = [
            f"\n  {name!r:.200}: {topic.count} of {topic.type!r:.100}".replace("'", "")
            + f", stamped {topic.first_ns / 1e9:.1f} to {topic.last_ns / 1e9:.1f} s"
            * (topic.last_ns >= 0)
            for name, topic in sorted(self._topics.items())
        ]
        cut = "is cut short or damaged, and what is left " * bool(self._storage.cut_short)
        held = "".join(lines[:MAX_TOPICS_LISTED]) or " no messages"
        return InputError(f"{self._storage.path}: {cut}{cause}. It holds:{held}")


def _stamp_ns(content: Any) -> int:
    return int(content.header.stamp.sec) * 10**9 + int(content.header.stamp.nanosec)


def _pixels(image: Any) -> NDArray:
    if not hasattr(image, "encoding"):
        return decode(image.data)
    size = image.width, image.height
    return unpack(
        memoryview(image.data), image.encoding, size, image.step, bool(image.is_bigendian)
    )

"""The drone's poses about a frame's stamp, since the picture may be older than that."""

from dataclasses import dataclass

import numpy as np

from firefront_core.numerics.arrays import Floats
from firefront_core.sensing.mount import looking_forward
from firefront_core.sensing.poses import Pose, PoseHistory, interpolated
from firefront_core.sensing.transforms import composed

LAGS_S = np.arange(-15, 26) / 10  # before the stamp
MAX_GAP_S = 1.0
TREND_S = 0.5  # where the poses end, they are carried on as they went for so long


@dataclass(frozen=True, eq=False)
class Trail:
    body: Floats  # position and quaternion at each lag
    gimbal: Floats | None = None

    @classmethod
    def still(cls, pose: Pose) -> "Trail":
        """For a pose that is the picture's own."""

        def held(turn: Floats) -> Floats:
            return np.tile(np.r_[pose.position, turn], (len(LAGS_S), 1))

        return cls(held(pose.orientation), None if pose.gimbal is None else held(pose.gimbal))

    @classmethod
    def of(cls, history: PoseHistory, t: float) -> "Trail | None":
        return cls.about(t, history.rows(t - LAGS_S[-1]), MAX_GAP_S)

    @classmethod
    def about(cls, t: float, rows: Floats, max_gap_s: float) -> "Trail | None":
        """From rows of time, position and quaternion. None if there is no pose near `t`."""
        first, last = np.searchsorted(rows[:, 0], t - LAGS_S[[-1, 0]])
        rows = rows[max(first - 1, 0) : last + 1]
        runs = np.split(rows, np.flatnonzero(np.diff(rows[:, 0]) > max_gap_s) + 1)
        run = next((run for run in runs if len(run) and run[0, 0] <= t <= run[-1, 0]), None)
        if run is None:
            return None
        times = t - LAGS_S
        ends = times.clip(run[0, 0], run[-1, 0])
        inner = (ends - TREND_S * np.sign(times - ends)).clip(run[0, 0], run[-1, 0])
        at_ends, at_inner = interpolated(run, ends), interpolated(run, inner)
        beyond = (times - ends) / np.where(ends == inner, np.inf, ends - inner)
        return cls(at_ends + beyond[:, None] * (at_ends - at_inner))

    def carrying(self, mounts: list[Pose]) -> "Trail":
        """With an optical frame's pose on the body at each lag. A gimbal's own word comes first."""
        mount = Pose(
            *(np.array([getattr(m, key) for m in mounts]) for key in ("position", "orientation"))
        )
        camera = looking_forward(composed(self.poses(), mount))
        turns = camera.orientation * np.sign(camera.orientation @ camera.orientation[0])[:, None]
        gimbal = np.c_[camera.position, turns] if self.gimbal is None else self.gimbal
        return Trail(np.c_[camera.position, self.body[:, 3:]], gimbal)

    def poses(self) -> Pose:
        """Stacked, one for each lag."""
        return _pose(self.body, self.gimbal)

    def at(self, lag_s: float) -> Pose:
        gimbal = None if self.gimbal is None else lagged(self.gimbal, lag_s)
        return _pose(lagged(self.body, lag_s), gimbal)


def lagged(values: Floats, lag_s: float) -> Floats:
    """Interpolated along the first axis, which runs over LAGS_S."""
    whole, share = divmod(float(np.interp(lag_s, LAGS_S, np.arange(len(LAGS_S)))), 1)
    return (1 - share) * values[int(whole)] + share * values[min(int(whole) + 1, len(LAGS_S) - 1)]


def _pose(body: Floats, gimbal: Floats | None) -> Pose:
    def unit(row: Floats) -> Floats:
        return row[..., 3:] / np.linalg.norm(row[..., 3:], axis=-1, keepdims=True)

    return Pose(body[..., :3], unit(body), None if gimbal is None else unit(gimbal))

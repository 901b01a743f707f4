from types import SimpleNamespace as Message

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from firefront_core.sensing.transforms import TransformTree

PARENTS = {"odom": "map", "base_link": "odom", "camera": "base_link", "mast": "map"}


def transform(child, matrix):
    at, turn = matrix[:3, 3], Rotation.from_matrix(matrix[:3, :3]).as_quat()
    parts = Message(
        translation=Message(**dict(zip("xyz", at, strict=True))),
        rotation=Message(**dict(zip("xyzw", turn, strict=True))),
    )
    return Message(
        header=Message(frame_id=f"/{PARENTS[child]}"), child_frame_id=child, transform=parts
    )


def test_any_two_frames_are_joined_as_their_matrices_are_until_one_goes_stale():
    rng, tree, on_map = np.random.default_rng(0), TransformTree(), {"map": np.eye(4)}
    for child, parent in PARENTS.items():
        matrix = np.eye(4)
        matrix[:3] = np.c_[Rotation.from_quat(rng.normal(size=4)).as_matrix(), rng.normal(0, 9, 3)]
        tree.add(transform(child, matrix), 10.0 if child == "odom" else None)
        on_map[child] = on_map[parent] @ matrix
    for frame in on_map:
        for within in on_map:
            pose, matrix = (
                tree.pose(frame, within, 10.5, 1),
                np.linalg.inv(on_map[within]) @ on_map[frame],
            )
            turn = Rotation.from_quat(pose.orientation).as_matrix()
            assert np.c_[turn, pose.position] == pytest.approx(matrix[:3])
    assert tree.pose("camera", "map", 12, 1) is tree.pose("camera", "moon", 10) is None
    assert tree.pose("camera", "odom", 12, 1)

import itertools
import os
import signal

import pytest
from hypothesis import settings

os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
os.environ.setdefault("GOMP_SPINCOUNT", "0")  # other tests need the cores
settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40)
settings.load_profile("seeded")

_turns = itertools.count()
# A background job ignores Ctrl-C, and would pass that on to the programs under test.
signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture
def ros(tmp_path):
    """A ROS domain that no other test uses meanwhile."""
    pytest.importorskip("rclpy")
    from flights import Ros

    worker = int(os.environ.get("PYTEST_XDIST_WORKER", "gw0")[2:])
    session = Ros(tmp_path, 20 + worker % 4 * 16 + next(_turns) % 16)
    yield session
    session.close()

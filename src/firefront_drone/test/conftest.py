import pytest

from link_rig import Rig


@pytest.fixture
def rig():
    made = []
    yield lambda *scenario, **keys: made.append(Rig(*scenario, **keys)) or made[-1]
    for each in made:
        each.close()


@pytest.fixture(params=["ardupilot", "px4"])
def firmware(request):
    return request.param

import pytest
from hypothesis import given
from hypothesis import strategies as st

from firefront_core.errors import InputError
from firefront_core.ground.degrees import in_minutes, latitude_longitude


@pytest.mark.parametrize(
    "text",
    [
        "39.51, -120.255",
        "39.51 \u2212120.255",
        "N 39 30.600, W 120 15.300",
        "n39°30.6' w120°15.3'",
        "W 120 15,3 N 39 30,6",
        "39°30'36\"N 120°15'18\"W",
        "39° 30\u2032 36\u2033 N, 120° 15\u2032 18\u2033 W",
        "39 30.6, -120 15.3",
        "39.51N,120.255W",
        "N 39 30.6,W 120 15.3",
    ],
)
def test_the_ways_that_people_write_one_position(text):
    assert latitude_longitude(text) == pytest.approx((39.51, -120.255))


@pytest.mark.parametrize(
    "text", ["-120.5, 39.5", "N 39 61, W 120 0", "N 39.5 30, W 120 0", "N 39, S 40", "N 39, W -120"]
)
def test_a_position_that_cannot_be_is_refused(text):
    with pytest.raises(InputError):
        latitude_longitude(text)


@pytest.mark.parametrize("text", ["", "Farm", "39.5", "39 30 120 30", "39,5, 120,5, 7"])
def test_other_text_is_no_position(text):
    assert latitude_longitude(text) is None


@given(st.floats(-90, 90), st.floats(-180, 180))
def test_what_is_said_over_the_radio_reads_back(lat, lon):
    assert latitude_longitude(in_minutes(lat, lon)) == pytest.approx((lat, lon), abs=1e-5)

"""What a simulated drone has wrong about where its camera is and which way it looks."""

from typing import Annotated, Any

from pydantic import BeforeValidator, Field

from firefront_core.settings.schema import Number, Section


class CameraErrors(Section):
    """The first four are constant. The seed draws the signs of yaw, tilt and height."""

    latency_s: Number = Field(0.0, ge=0, le=2)  # a picture is stamped so long after it was taken
    yaw_deg: Number = Field(0.0, ge=0, le=45)
    tilt_deg: Number = Field(0.0, ge=0, le=20)
    height_m: Number = Field(0.0, ge=0, le=50)
    gnss_m: Number = Field(0.0, ge=0, le=50)  # standard deviation east and north; it wanders
    shake_deg: Number = Field(0.0, ge=0, le=5)  # likewise of yaw and tilt, from frame to frame


PRESETS = {
    "exact": CameraErrors(),
    "calibrated": CameraErrors(gnss_m=1.5, shake_deg=0.2),
    "rough": CameraErrors(
        latency_s=0.4, yaw_deg=5, tilt_deg=1.5, height_m=4, gnss_m=1.5, shake_deg=0.2
    ),
}


def _preset_or_sizes(value: Any) -> Any:
    """Chooses here, as the union would complain once for each of its members."""
    if isinstance(value, dict | CameraErrors):
        return CameraErrors.model_validate(value)
    if not (isinstance(value, str) and value in PRESETS):
        raise ValueError(f"should be {', '.join(PRESETS)}, or sizes such as {{latency_s: 0.4}}")
    return value


PresetOrErrors = Annotated[str | CameraErrors, BeforeValidator(_preset_or_sizes)]

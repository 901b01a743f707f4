"""How a mission is flown. Each option is declared here once.

Validation, the ROS parameters with their descriptions and ranges, and the `options` section of a
scenario all follow from these classes.
"""

from typing import Any

from pydantic import Field, model_validator

from firefront_core.settings.schema import Count, Number, Section, key_error

DEFAULT_ACCEL_MPS2 = 2.0
AUTO = "auto"  # an unset option as a ROS parameter, which cannot be empty


def without_auto(parameters: dict[str, Any]) -> dict[str, Any]:
    return {name: None if value == AUTO else value for name, value in parameters.items()}


class Seeded(Section):
    seed: Count = Field(0, ge=0, le=2**63 - 1, description="Seed of every random draw.")


class EstimatorOptions(Seeded):
    filter: str = Field("local", description="Filter: local, sir, or your own as module:Class.")
    particles: Count = Field(2000, ge=50, le=200_000, description="Particles in the belief.")
    position_std_m: Number | None = Field(
        None,
        ge=0,
        le=500,
        description="Lasting error of the position. Unset: for an edge, half the camera's noise.",
    )


class PlannerOptions(Seeded):
    planner: str = Field(
        "lcb",
        description="Planner: lcb, lcb-paper, follow, orbit, random, static, or module:Class.",
    )
    horizon: Count | None = Field(
        None,
        ge=1,
        le=20,
        description="Steps to search, or moves on an edge. Unset: 5; 3 on an edge; lcb-paper: 1.",
    )
    rollouts: Count | None = Field(
        None,
        ge=1,
        le=1_000_000,
        description="Rollouts a decision. Unset: 4,000; 90 for an edge; for lcb-paper, "
        "one for each sequence and 32 more.",
    )
    revisit_s: Number = Field(
        900.0, ge=10, le=86_400, description="For lcb: longest wait for a pass over burning edge."
    )
    spot_fires_per_hour: Number | None = Field(
        None,
        ge=0,
        le=100,
        description="Expected until some are found; 0 is no search. Unset: up to 2, by wind.",
    )
    discount: Number = Field(0.99, ge=0.01, le=1, description="Weight of each further step.")
    deadline_s: Number = Field(
        2.0,
        ge=0.01,
        le=600,
        description="Wall time that lcb may take, where time does not wait for it.",
    )


class Levelled(Section):
    ground_height_m: Number = Field(
        0.0, ge=-5000, le=9000, description="Height of the level ground, on the pose's z axis."
    )


class Timely(Section):
    pose_timeout_s: Number = Field(
        0.6, ge=0.05, le=0.9, description="Age at which a pose is stale."
    )


class AutopilotOptions(Timely):
    system_id: Count | None = Field(
        None, ge=1, le=254, description="The vehicle's MAVLink id. Unset: the only one heard, or 1."
    )
    gimbal_id: Count | None = Field(
        None,
        ge=1,
        le=255,
        description="The camera's gimbal, over MAVLink. Unset: the lowest heard.",
    )
    gnss_tolerance_m: Number = Field(
        10.0, ge=3, le=1000, description="How far the autopilot may differ from its GNSS receiver."
    )


class PoseFrame(Section):
    """Where a driver's own frame lies on the map, if tf does not say."""

    pose_frame: str | None = Field(None, description="The frame that the next four place.")
    pose_frame_x_m: Number = Field(0.0, ge=-1e7, le=1e7, description="Its origin on the map.")
    pose_frame_y_m: Number = Field(0.0, ge=-1e7, le=1e7, description="Its origin on the map.")
    pose_frame_z_m: Number = Field(0.0, ge=-1e4, le=1e4, description="Its origin on the map.")
    pose_frame_yaw_deg: Number = Field(
        0.0, ge=-360, le=360, description="Its x axis, counter-clockwise from east."
    )


class PilotOptions(Levelled, Timely):
    max_speed_mps: Number | None = Field(
        None, ge=0.1, le=300, description="Speed limit. Unset: the scenario's top speed."
    )
    max_accel_mps2: Number | None = Field(
        None, ge=0.1, le=50, description="Acceleration limit. Unset: the autopilot's, or 2."
    )
    max_climb_mps: Number = Field(2.0, ge=0, le=20, description="Limit on climb and descent.")
    vehicle_lag_s: Number = Field(
        2.0, ge=0.1, le=20, description="How long the vehicle takes to follow a new velocity."
    )
    fence_margin_m: Number = Field(
        15.0, ge=1, le=1000, description="Distance kept from the geofence and no-fly polygons."
    )
    setpoint_timeout_s: Number = Field(
        3.0, ge=0, le=60, description="How long the vehicle flies on when its link is cut."
    )
    floor_m: Number | None = Field(
        None,
        ge=1,
        le=20_000,
        description="Least height above the take-off point. Unset: 30, or half the altitude.",
    )
    ceiling_m: Number | None = Field(
        None,
        ge=5,
        le=30_000,
        description="Greatest height above the take-off point. Unset: 20 over the height held.",
    )
    battery_reserve: Number = Field(
        0.2, ge=0, le=0.9, description="Share of the battery, or endurance, to have left at home."
    )

    @model_validator(mode="after")
    def _room_to_fly(self) -> "PilotOptions":
        if self.floor_m and self.ceiling_m and self.ceiling_m < self.floor_m + 6:
            raise key_error("ceiling_m", "should be at least 6 m above floor_m")
        return self


class Calibration(Section):
    """A camera's lasting errors. The fit starts from these values, and is told in them."""

    image_latency_s: Number = Field(
        0.0, ge=-1, le=2, description="A picture is stamped so long after it was taken."
    )
    boresight_yaw_deg: Number = Field(
        0.0, ge=-180, le=180, description="The camera looks so much farther left than is stated."
    )
    boresight_tilt_deg: Number = Field(
        0.0, ge=-90, le=90, description="The camera looks so much farther down than is stated."
    )
    boresight_roll_deg: Number = Field(
        0.0, ge=-90, le=90, description="The camera is banked so much farther right than is stated."
    )
    height_offset_m: Number = Field(
        0.0, ge=-5000, le=5000, description="The camera is so much higher than is stated."
    )
    focal_scale: Number = Field(
        1.0, ge=0.2, le=5, description="The focal length is so many times the stated one."
    )
    radial_distortion: Number = Field(
        0.0, ge=-0.6, le=0.6, description="Added to the lens's k1; negative for barrel distortion."
    )


class DetectorOptions(Calibration, Levelled):
    calibrate: bool = Field(True, description="Fit the camera's lasting errors from its pictures.")
    hot_c: Number = Field(120.0, ge=40, le=1500, description="Temperature that counts as fire.")
    image_scale: Number | None = Field(
        None,
        ge=1e-6,
        le=1000,
        description="Degrees a count. Unset: 0.01 for 16 bits, 1 for floats.",
    )
    image_offset_c: Number | None = Field(
        None,
        ge=-1e5,
        le=1e5,
        description="°C at zero counts. Unset: -273.15 for 16 bits, and for floats in kelvin.",
    )
    image_fov_deg: Number | None = Field(
        None,
        ge=1,
        le=170,
        description="Horizontal field of view, if uncalibrated. Unset: the scenario's fov_deg.",
    )
    palette: str | None = Field(
        None, description="Of 8-bit frames, such as WhiteHot or BlackHot. Unset: from the frames."
    )
    mount_forward_m: Number = Field(0.0, ge=-20, le=20, description="Camera's place on the body.")
    mount_left_m: Number = Field(0.0, ge=-20, le=20, description="Camera's place on the body.")
    mount_up_m: Number = Field(0.0, ge=-20, le=20, description="Camera's place on the body.")
    mount_tilt_deg: Number = Field(
        90.0, ge=0, le=180, description="0 looks ahead, 90 straight down."
    )
    mount_yaw_deg: Number = Field(0.0, ge=-180, le=180, description="Turned left from the nose.")
    mount_roll_deg: Number = Field(0.0, ge=-180, le=180, description="About the line of sight.")
    gimbal: bool = Field(False, description="The mount stays level as the body rolls and pitches.")
    body_frame: str = Field(
        "base_link", description="In tf, for the mount; empty takes none from tf."
    )
    min_depression_deg: Number = Field(
        15.0, ge=2, le=80, description="Ground nearer the horizon than this is too far to place."
    )
    max_rate_hz: Number = Field(1.0, ge=0.01, le=30, description="Frames used a second.")


class DisplayOptions(Section):
    forecast_minutes: Number = Field(
        30.0, ge=0, le=1440, description="How far ahead RViz and the report look; 0 is not at all."
    )


class FleetOptions(Section):
    drones: Count = Field(1, ge=1, le=20, description="Drones that share the fire.")


class Options(
    FleetOptions,
    DisplayOptions,
    DetectorOptions,
    AutopilotOptions,
    PoseFrame,
    PilotOptions,
    PlannerOptions,
    EstimatorOptions,
):
    """Every node's options, in one flat set."""

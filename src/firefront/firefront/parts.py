"""Whether a scenario's camera, filter and planner can run together."""

from firefront_core.errors import InputError
from firefront_core.scenario import Scenario
from firefront_core.sensing.mount import looks_aside
from firefront_core.settings.options import Calibration, DetectorOptions, Options
from firefront_estimator.filters import filter_class
from firefront_planner.planners import make_planner


def check_parts(scenario: Scenario) -> None:
    """Refuses a filter or planner that cannot run, before anything starts."""
    options = scenario.options
    simulated = {"hot_c", "max_rate_hz", "calibrate", *Calibration.model_fields}
    if looks_aside(scenario):
        simulated |= {"mount_tilt_deg", "mount_yaw_deg", "gimbal", "min_depression_deg"}
    mounted = [name for name in DetectorOptions.model_fields if name not in simulated]
    changed = [name for name in mounted if getattr(options, name) != getattr(Options(), name)]
    if scenario.camera.renders and changed:
        raise InputError(f"{changed[0]}: describes a real camera; leave it unset with sim_thermal")
    if scenario.camera.renders and (scenario.camera.sees_all or scenario.camera.fov_deg > 140):
        raise InputError("camera.fov_deg: sim_thermal renders up to 140 degrees")
    # The defaults refuse nothing, and are slow to import.
    if options.filter != Options().filter:
        filter_class(scenario)
    if options.planner != Options().planner or scenario.drone.standoff_m:
        make_planner(scenario)

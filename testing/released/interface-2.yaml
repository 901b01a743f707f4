# What release 2 offers. Later releases may add to it, and may change none of it.
flags:
  up: []
  run: [--seed, --planner, --horizon, --filter, --particles, --rollouts, --drones, --see-all, --camera,
    --out]
  track: [--seed, --filter, --particles, --out]
  map: [--out, --image, --pose, --camera-info, --fix, --image-scale, --image-offset-c, --image-fov-deg,
    --seed]
  study: [--trials, --methods, --filter, --particles, --rollouts, --seed, --as-given, --out, --workers,
    --scheduler]
  detect: [--overlay, --hot-c, --image-scale, --image-offset-c]
  forecast: [--minutes, --out, --seed]
  check: [--map]
  view: [--port, --host, --tiles]
  compile: []
  report: []
launch_arguments: [scenario, seed, out, planner, horizon, filter, drones, drone, link, camera, part,
  only, speed, rviz, view, namespace, use_sim_time, params_file, log_level, discovery]
parameters: [seed, filter, particles, planner, horizon, rollouts, discount, deadline_s, pose_timeout_s,
  ground_height_m, max_speed_mps, max_accel_mps2, max_climb_mps, vehicle_lag_s, fence_margin_m, setpoint_timeout_s,
  floor_m, ceiling_m, battery_reserve, system_id, gnss_tolerance_m, hot_c, image_scale, image_offset_c,
  image_fov_deg, mount_forward_m, mount_left_m, mount_up_m, mount_tilt_deg, mount_yaw_deg, mount_roll_deg,
  gimbal, min_depression_deg, max_rate_hz, forecast_minutes, drones]
executables:
  firefront: [markers, recorder, firefront]
  firefront_camera: [detector]
  firefront_drone: [autopilot, pilot]
  firefront_estimator: [estimator, forecaster]
  firefront_planner: [autopilot, pilot, fleet_planner, planner]
  firefront_sim: [camera, drone, world]
interfaces:
  msg/Beacon.msg: [std_msgs/Header header, uint16 drone, geometry_msgs/Point position, string state,
    string reason, bool airborne, bool working, bool homeward, float64 left_s, float64 way_home_s]
  msg/Belief.msg: [std_msgs/Header header, 'Front[] fronts']
  msg/Command.msg: [std_msgs/Header header, float64 speed_mps, float64 heading_rad, float64 duration_s,
    geometry_msgs/Point start, float64 plan_s, uint32 rollouts]
  msg/Detections.msg: [std_msgs/Header header, geometry_msgs/Point center, float64 radius, geometry_msgs/Polygon
      footprint, 'geometry_msgs/Point[] points']
  msg/FireMap.msg: [std_msgs/Header header, 'Front[] fronts', 'Front[] islands', 'float64[] unseen_s',
    'float64[] speed_mps']
  msg/FlightState.msg: [std_msgs/Header header, string state, string reason, float64 flight_left_s]
  msg/Front.msg: ['geometry_msgs/Point[] points', 'float64[] covariances']
  msg/FrontParticles.msg: [uint32 particles, uint32 vertices, 'float64[] xy', 'float64[] excess',
    'float64[] unrest']
  msg/Ground.msg: [uint8 UNSEEN=0, uint8 COLD=1, uint8 BURNED=2, uint8 FLAMING=3, geometry_msgs/Point
      corner, float64 cell_m, uint16 columns, uint16 rows, float64 memory_s 75.0, 'uint8[] cells']
  msg/Outline.msg: [float64 probability, 'Front[] fronts']
  msg/PlaceAtRisk.msg: [string name, geometry_msgs/Point position, float64 chance, float64 earliest_min,
    float64 latest_min]
  msg/Route.msg: [Command command, 'geometry_msgs/Point[] waypoints', 'geometry_msgs/Point[] looks',
    bool homeward]
  msg/Scan.msg: [std_msgs/Header header, geometry_msgs/Point center, float64 radius, 'int32[] footprint_cm',
    'int32[] points_cm', Ground ground, string source, 'int32[] corners_cm', string unreadable, float64
      placement_m]
  msg/Vehicle.msg: [std_msgs/Header header, bool armed, bool guided, bool landed, string mode, float64
      battery -1.0, string fault]
  srv/Forecast.srv: [float64 minutes 30.0, '---', bool success, string message, std_msgs/Header header,
    'Outline[] outlines', 'PlaceAtRisk[] places']
  srv/GetBelief.srv: ['---', std_msgs/Header header, 'FrontParticles[] fronts', 'float64[<=2] wind_mps']
  srv/GetFire.srv: ['---', std_msgs/Header header, 'FrontParticles[] fronts', 'FrontParticles[] islands',
    'float64[<=2] wind_mps', 'float64[] unseen_s', 'float64[] misses', 'float64[] view']
files:
- under: [fire.perimeter, truth.perimeters]
  keys: {time_field: when, date_order: dmy, timezone: UTC, crs: 'EPSG:32629', layer: one, name_field: title,
    skip: 1, count: 2, pick: one}
- under: [truth.arrival_time]
  keys: {crs: 'EPSG:32629', band: 1, unit: min, start_s: 60}
- under: [places, barriers_m]
  keys: {crs: 'EPSG:32629', layer: one, name_field: title}
- under: [drone.geofence_m, drone.no_fly_m]
  keys: {crs: 'EPSG:32629', layer: one, name_field: title, clearance_m: 50}
- under: [wind]
  keys: {time_field: when, date_order: dmy, timezone: UTC, unit: mph, height_m: 10, flame_height_factor: 0.3,
    station: one, speed_field: speed, direction_field: direction, declination_deg: 5}
- under: [terrain]
  keys: {crs: 'EPSG:32629', band: 1, unit: ft}
- under: [fuel]
  keys: {crs: 'EPSG:32629', band: 1}
- under: [risk, wind.toward_deg, wind.from_deg, wind.kappa, spread_mps, spread_mps.mean, spread_mps.std,
    wind.speed_mps, wind.speed_mps.mean, wind.speed_mps.std]
  keys: {unit: mph, height_m: 10, flame_height_factor: 0.3, crs: 'EPSG:32629', band: 1, scale: 2,
    no_data: nearest}
graphs:
  one drone:
    scenario: scenarios/hills.yaml
    arguments:
      camera: sim_thermal
      speed: 1
    publishes:
      /pose: geometry_msgs/msg/PoseStamped
      /scans: firefront_msgs/msg/Scan
      /detections: firefront_msgs/msg/Detections
      /fire_map: firefront_msgs/msg/FireMap
      /belief: firefront_msgs/msg/Belief
      /route: firefront_msgs/msg/Route
      /command: firefront_msgs/msg/Command
      /cmd_vel: geometry_msgs/msg/TwistStamped
      /flight_state: firefront_msgs/msg/FlightState
      /image: sensor_msgs/msg/Image
      /camera_info: sensor_msgs/msg/CameraInfo
      /plan: nav_msgs/msg/Path
      /markers: visualization_msgs/msg/MarkerArray
      /risk: nav_msgs/msg/OccupancyGrid
      /relief: nav_msgs/msg/OccupancyGrid
      /burn_probability: nav_msgs/msg/OccupancyGrid
      /sim/true_map: firefront_msgs/msg/FireMap
      /sim/truth: firefront_msgs/msg/Belief
      /clock: rosgraph_msgs/msg/Clock
      /diagnostics: diagnostic_msgs/msg/DiagnosticArray
    subscribes:
      /pose: geometry_msgs/msg/PoseStamped
      /scans: firefront_msgs/msg/Scan
      /detections: firefront_msgs/msg/Detections
      /route: firefront_msgs/msg/Route
      /command: firefront_msgs/msg/Command
      /cmd_vel: geometry_msgs/msg/TwistStamped
      /image: sensor_msgs/msg/Image
      /camera_info: sensor_msgs/msg/CameraInfo
      /clock: rosgraph_msgs/msg/Clock
      /gimbal: geometry_msgs/msg/QuaternionStamped
      /wind: geometry_msgs/msg/Vector3Stamped
      /vehicle: firefront_msgs/msg/Vehicle
    serves:
      /get_fire: firefront_msgs/srv/GetFire
      /get_belief: firefront_msgs/srv/GetBelief
      /forecast: firefront_msgs/srv/Forecast
      /pause: std_srvs/srv/Trigger
      /resume: std_srvs/srv/Trigger
  onboard in a fleet:
    scenario: fleet/scenario.yaml
    arguments:
      drone: mavros
      camera: external
      part: onboard
      only: 2
    publishes:
      /beacons: firefront_msgs/msg/Beacon
      /drone2/pose: geometry_msgs/msg/PoseStamped
      /drone2/cmd_vel: geometry_msgs/msg/TwistStamped
      /drone2/vehicle: firefront_msgs/msg/Vehicle
      /drone2/flight_state: firefront_msgs/msg/FlightState
      /drone2/mavros/setpoint_velocity/cmd_vel: geometry_msgs/msg/TwistStamped
    subscribes:
      /beacons: firefront_msgs/msg/Beacon
      /drone2/pose: geometry_msgs/msg/PoseStamped
      /drone2/route: firefront_msgs/msg/Route
      /drone2/command: firefront_msgs/msg/Command
      /drone2/cmd_vel: geometry_msgs/msg/TwistStamped
      /drone2/vehicle: firefront_msgs/msg/Vehicle
      /drone2/mavros/local_position/pose: geometry_msgs/msg/PoseStamped
      /drone2/mavros/global_position/global: sensor_msgs/msg/NavSatFix
      /drone2/mavros/global_position/raw/fix: sensor_msgs/msg/NavSatFix
      /drone2/mavros/imu/data: sensor_msgs/msg/Imu
      /drone2/mavros/battery: sensor_msgs/msg/BatteryState
    serves:
      /drone2/pause: std_srvs/srv/Trigger
      /drone2/resume: std_srvs/srv/Trigger
# Keys of the run folder's files. A dot leads into a value, or into each item of a list.
run_folder:
  scans.jsonl: [t, footprint.center, footprint.radius, points, drone, ground.corner, ground.cell_m,
    ground.size, ground.memory_s, ground.cells]
  estimates.jsonl: [t, fronts.points, fronts.cov, fronts.unseen_s, fronts.speed_mps, islands.points,
    islands.cov]
  truth.jsonl: [t, fronts.points, islands]
  flight.jsonl: [t, drone, position, z, plan_s, rollouts, state, reason, left_s]
  summary.json: [version, steps, scans, burned_ha, flown_m, plan_s, spread_m, front_error_m, coverage,
    missed_ha, false_ha]
  perimeter.geojson: [features.geometry, features.properties.area_ha, features.properties.t_s]
  flight.geojson: [features.geometry, features.properties.drone, features.properties.t_s]

# What release 1 offers. Later releases may add to it, and may change none of it.
flags:
  up: []
  run: [--seed, --planner, --horizon, --filter, --particles, --rollouts, --see-all, --camera, --out]
  track: [--seed, --filter, --particles, --out]
  study: [--trials, --methods, --filter, --particles, --rollouts, --seed, --as-given, --out, --workers,
    --scheduler]
  detect: [--overlay, --hot-c, --image-scale, --image-offset-c]
  forecast: [--minutes, --out, --seed]
  report: []
launch_arguments: [scenario, seed, out, planner, horizon, filter, drone, camera, part, speed, rviz, namespace,
  use_sim_time, params_file, log_level, discovery]
parameters: [seed, filter, particles, planner, horizon, rollouts, discount, deadline_s, ground_height_m,
  max_speed_mps, max_accel_mps2, max_climb_mps, vehicle_lag_s, fence_margin_m, pose_timeout_s, hot_c,
  image_scale, image_offset_c, image_fov_deg, mount_forward_m, mount_left_m, mount_up_m, mount_tilt_deg,
  mount_yaw_deg, mount_roll_deg, gimbal, min_depression_deg, max_rate_hz, forecast_minutes]
executables:
  firefront: [markers, recorder, firefront]
  firefront_camera: [detector]
  firefront_estimator: [estimator, forecaster]
  firefront_planner: [autopilot, pilot, planner]
  firefront_sim: [camera, drone]
interfaces:
  msg/Belief.msg: [std_msgs/Header header, 'Front[] fronts']
  msg/Command.msg: [std_msgs/Header header, float64 speed_mps, float64 heading_rad, float64 duration_s,
    geometry_msgs/Point start, float64 plan_s, uint32 rollouts]
  msg/Detections.msg: [std_msgs/Header header, geometry_msgs/Point center, float64 radius, geometry_msgs/Polygon
      footprint, 'geometry_msgs/Point[] points']
  msg/Front.msg: ['geometry_msgs/Point[] points', 'float64[] covariances']
  msg/FrontParticles.msg: [uint32 particles, uint32 vertices, 'float64[] xy', 'float64[] excess', 'float64[]
      unrest']
  msg/Outline.msg: [float64 probability, 'Front[] fronts']
  msg/PlaceAtRisk.msg: [string name, geometry_msgs/Point position, float64 chance, float64 earliest_min,
    float64 latest_min]
  srv/Forecast.srv: [float64 minutes 30.0, '---', bool success, string message, std_msgs/Header header,
    'Outline[] outlines', 'PlaceAtRisk[] places']
  srv/GetBelief.srv: ['---', std_msgs/Header header, 'FrontParticles[] fronts', 'float64[<=2] wind_mps']

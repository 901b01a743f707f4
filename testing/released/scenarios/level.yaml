version: 1
area: {size_m: [2000, 2000], corner_m: [-500, -500]}
origin: {lat_deg: 39.2, lon_deg: -6.9}
start_time: 2025-06-15T15:00:00Z
step_s: 20
steps: 2
fire:
  ellipse: {center_m: [500, 500], semi_axes_m: [120, 80]}
  spots_m: [[[800, 800], [840, 800], [820, 840]]]
  islands_m: [[[470, 470], [530, 470], [530, 530], [470, 530]]]
  vertices: 24
  initial_std_m: 4
  rate_doubt: 1.5
drone:
  start_m: [400, 400]
  home_m: [300, 300]
  altitude_m: 100
  speeds_mps: [5, 10]
  headings_deg: [0, 120, 240]
  geofence_m: [[-400, -400], [1400, -400], [1400, 1400], [-400, 1400]]
  no_fly_m: [[[1200, 0], [1300, 0], [1300, 100]]]
  standoff_m: 0
  endurance_s: 1200
  turnaround_s: 90
  separation_m: 40
camera:
  {fov_deg: 60, sees_all: false, renders: false, noise_std_m: 2, detects: edge, blobs_per_vertex: 4,
   points_per_100m: 8, hot_per_100m: 1, hot_depth_m: 30, hidden_share: 0.1, cools_after_s: 600,
   points_alone: false, false_per_scan: 0.5, scans_per_step: 2}
wind: {toward_deg: 40, kappa: 300, speed_mps: {mean: 2, std: 0.2}}
spread_mps: {mean: 0.3, std: 0.05}
risk: [[0.5, 1], [0.25, 1]]
places: [{name: Farm, points_m: [[900, 900]]}]
barriers_m: [[[1000, 0], [1000, 1000]]]
options:
  {seed: 3, filter: local, particles: 100, planner: lcb, horizon: 3, rollouts: 20, discount: 0.9,
   deadline_s: 1, pose_timeout_s: 0.5, ground_height_m: 1, max_speed_mps: 12, max_accel_mps2: 3,
   max_climb_mps: 3, vehicle_lag_s: 1, fence_margin_m: 20, setpoint_timeout_s: 2, floor_m: 40,
   ceiling_m: 130, battery_reserve: 0.25, system_id: 2, gnss_tolerance_m: 12, hot_c: 150,
   image_scale: 0.01, image_offset_c: -273.15, image_fov_deg: 60, mount_forward_m: 0.1,
   mount_left_m: 0.1, mount_up_m: -0.1, mount_tilt_deg: 88, mount_yaw_deg: 5, mount_roll_deg: 1,
   gimbal: true, min_depression_deg: 20, max_rate_hz: 2, forecast_minutes: 0, drones: 2}

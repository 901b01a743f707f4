# The ridge fire, flown by a drone that a crew owns: from 120 m, a 50° lens sees a patch 112 m wide.
# Run it with scenario:=field. If you copy this file, copy ridge.geojson with it.
version: 1
origin: {lat_deg: 39.2, lon_deg: -6.9}
area: {size_m: [2600, 2600], corner_m: [400, 500]}
truth: {perimeters: ridge.geojson}
step_s: 20
drone:
  altitude_m: 120
  speeds_mps: [6, 12]
camera:
  detects: edge
  fov_deg: 50
  points_per_100m: 10
  hot_per_100m: 3
  false_per_scan: 1
  hidden_share: 0.1
  errors: calibrated
  gain: linear  # of the pictures that camera:=sim_thermal renders
# All that the estimator is told.
wind: {toward_deg: 40, speed_mps: 2}
spread_mps: 0.25
places:
  - {name: Farm, points_m: [[2520, 1150]]}
  - {name: Radio mast, points_m: [[2150, 2250]]}
  - {name: Village, points_m: [[600, 1500], [780, 1480], [800, 1700], [620, 1720]]}
risk: 1  # without this, the planner would favour the edge near those places
options: {forecast_minutes: 15}

# An invented fire that departs from the model below: the wind swings round after half an hour,
# a road holds the west flank, and an ember starts a spot fire. Run it with scenario:=ridge.
version: 1
origin: {lat_deg: 39.2, lon_deg: -6.9}
area: {size_m: [2600, 2600], corner_m: [400, 500]}
truth: {perimeters: ridge.geojson}
drone:
  altitude_m: 200
  speeds_mps: [4, 8]
camera:
  detects: edge
  fov_deg: 90
  points_per_100m: 10
  hot_per_100m: 3
  false_per_scan: 1
  hidden_share: 0.1
# All that the estimator is told.
wind: {toward_deg: 40, speed_mps: 2}
spread_mps: 0.25
places:
  - {name: Farm, points_m: [[2520, 1150]]}
  - {name: Radio mast, points_m: [[2150, 2250]]}
  - {name: Village, points_m: [[600, 1500], [780, 1480], [800, 1700], [620, 1720]]}
risk: 1  # without this, the planner would favour the edge near those places
options: {forecast_minutes: 15}

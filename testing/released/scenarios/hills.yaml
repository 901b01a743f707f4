version: 1
area: {size_m: [1000, 1000]}
fire:
  outline_m: [[450, 450], [550, 450], [550, 550], [450, 550]]
drone: {altitude_m: 120}
camera: {fov_deg: 50, detects: edge}
wind: {from_deg: 250, speed_mps: {mean: 2}}
terrain:
  area: {size_m: [1000, 1000], corner_m: [0, 0]}
  heights_m: [[120, 140], [100, 110]]
fuel:
  area: {size_m: [1000, 1000], corner_m: [0, 0]}
  models: [[102, 122], [102, 102]]
moisture: {dead_1h: 5, dead_10h: 6, dead_100h: 7, herbaceous: 70, woody: 100}
truth:
  outlines:
  - {t_s: 0, rings_m: [[[450, 450], [550, 450], [550, 550], [450, 550]]]}
  - {t_s: 3600, rings_m: [[[400, 400], [700, 400], [700, 600], [400, 600]]]}
options: {particles: 50, rollouts: 10, forecast_minutes: 0}

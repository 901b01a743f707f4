version: 1
fire: {position_m: [500, 500]}
wind:
  series: [{t_s: 0, toward_deg: 40, speed_mps: 2}, {t_s: 600, toward_deg: 90, speed_mps: 3}]
truth:
  arrival:
    area: {size_m: [300, 300], corner_m: [350, 350]}
    seconds: [[900, 600, 900], [600, -60, 600], [900, 600, 900]]
    end_s: 900

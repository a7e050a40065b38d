format: 1
description: Four survey lines, 8 m apart, across a current and in a breeze. Each is sailed from end to end.
vessel: otter
duration_s: 340
score_from_s: 20
model_scale: 1.2
settings: [guidance.pass_through=true]
current: {speed_mps: 0.3, from_deg: 270}
wind: {speed_mps: 4, from_deg: 300}
routes:
  - t_s: 20
    speed_mps: 1.5
    waypoints: [[10, 0], [60, 0], [60, 8], [10, 8], [10, 16], [60, 16], [60, 24], [10, 24]]

format: 1
description: Armed on four taut lines, which are let go after five minutes.
duration_s: 360
score_from_s: 20
wind: {speed_mps: 3, from_deg: 60}
lines:
  - {fairlead_m: [2.3, 1.3], bollard_m: [4.5, 3.5], slack_m: -0.15, cast_off_s: 300}
  - {fairlead_m: [2.3, -1.3], bollard_m: [4.5, -3.5], slack_m: -0.02, cast_off_s: 300}
  - {fairlead_m: [-2.3, 1.3], bollard_m: [-4.5, 3.5], slack_m: -0.02, cast_off_s: 300}
  - {fairlead_m: [-2.3, -1.3], bollard_m: [-4.5, -3.5], slack_m: -0.05, cast_off_s: 300}

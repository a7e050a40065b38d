format: 1
extends: four-corner
description: The four-corner test in a breeze, on thrusters with flaws that the vessel file does not state.
wind: {speed_mps: 6, from_deg: 250}
wind_heel_deg: 3
heel_changes: [{t_s: 100, roll_deg: 3, pitch_deg: 1}, {t_s: 220, roll_deg: -2}]
thruster_flaws:
  all:
    order_delay_s: 0.3
    feedback_age_s: 0.5
    feedback_hold_s: [1, 2]
    feedback_stall_s: 12
    feedback_noise: 0.01
    wild_share: 0.03
    shaft_lag: true
    dead_band: 0.2
    steering_dead_band_deg: 5
    backlash_deg: 2
    wash_loss: 0.3
    inflow_loss: 0.15

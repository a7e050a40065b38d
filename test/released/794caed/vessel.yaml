format: 1
extends: milliampere
name: Terne
origin: {lat_deg: 60.39, lon_deg: 5.31, height_m: 44}
sensors:
  gnss: {position_m: [1.1, -0.3, -2.0], delay_s: 0.08}
control: {controller: pd-l1-ff, pid: {damping_ratio: [0.8, 0.8, 1.0]}}
supervision:
  watch_radii_m: [1.5, 3]
  geofence: {corners_m: [[-15, -25], [60, -25], [60, 25], [-15, 25]]}
outputs: {thrusters: "udp://127.0.0.1:10130"}

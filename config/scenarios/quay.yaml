format: 1
description: Docking with the berth 0.2 m too far into the quay, in a breeze.
duration_s: 200
score_from_s: 20
wind: {speed_mps: 4, from_deg: 250}
quays: [{from_m: [10.3, -20], to_m: [10.3, 20]}]
routes: [{t_s: 20, waypoints: [[8, 0]], docking: true}]

format: 1
vessel: vessel.yaml
duration_s: 70
model_scale: 0.9
wind: {speed_mps: 3, from_deg: 100}
setpoints: [{t_s: 5, north_m: 2, east_m: 0, heading_deg: 10}]
routes: [{t_s: 20, waypoints: [[8, 0], [12, 4]], speed_mps: 0.7}]
faults: [{t_s: 2, for_s: 0.5, target: gnss, kind: dropout}]

format: 1
name: Round the pier
speed_mps: 0.9
waypoints:
  - {north_m: 8, east_m: 0}
  - {north_m: 12, east_m: 4, speed_mps: 0.4, name: pier head}

format: 1
description: A minute in which the ferry moves to a new pose against a steady load.
duration_s: 60
score_from_s: 20  # it starts adrift, with its azimuths pointing the wrong way
load_ned: [150, 100, 20]
setpoints:
  - {t_s: 20, north_m: 4, east_m: 2, heading_deg: 30}
settings: [ros.simulated_thrust_topics=false]  # it may be run on a vessel's own computer

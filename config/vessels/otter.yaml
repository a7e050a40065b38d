# Maritime Robotics' Otter, a 2 m catamaran with two fixed propellers, carrying 25 kg.
# Mass, damping and propellers are worked out from Fossen's model (PythonVehicleSimulator, otter.py).
format: 1
name: Otter

hull:
  length_m: 2.0
  beam_m: 1.08
  draught_m: 0.195
  mass: [[85.5, 0, 0], [0, 162.5, 12.25], [0, 12.25, 42.6]]
  damping:
    linear: [[77.6, 0, 0], [0, 162.5, 0], [0, 0, 42.6]]
    by_sway: [[0, 0, 0], [0, 235, 0], [0, 0, 0]]  # cross-flow drag
    by_yaw: [[0, 0, 0], [0, 0, 0], [0, 0, 494]]  # 426, and 68 of cross-flow drag
  windage: {frontal_area_m2: 0.45, side_area_m2: 0.7}  # assumed

thrusters:
  port: &propeller
    type: fixed
    position_m: [-0.8, -0.395, 0.2]  # assumed, but for the 0.395 m
    max_thrust_n: 119.7
    max_astern_n: 66.7
    lag_s: 0.1
    max_power_w: 400  # assumed
    curve: {type: quadratic, unit: percent, ahead: 0.01197, astern: 0.00697}  # of 993 rpm
  starboard:
    <<: *propeller
    position_m: [-0.8, 0.395, 0.2]

sensors:  # all assumed: RTK with two antennas, and an industrial IMU
  imu: {type: imu}
  gnss: {type: gnss, position_m: [-0.5, 0, -0.6]}
  heading: {type: heading}

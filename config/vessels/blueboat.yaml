# Blue Robotics' BlueBoat, a 1.2 m catamaran with two fixed M200 propellers, at 29.5 kg, with its stock sensors.
# Size, thrust and positions are from the maker's figures and ArduPilot's parameters. The surge drag and the thrust
# curve fit the steady speeds in one owner's logs. Whatever is marked as assumed has no source: run the trials.
format: 1
name: BlueBoat

hull:
  length_m: 1.195
  beam_m: 0.91
  draught_m: 0.15  # assumed
  mass: [[36, 0, 0], [0, 50, 0], [0, 0, 7]]  # surge from a field fit; sway and yaw assumed
  damping:  # yaw has the field fit's time constant of 1.5 s; all else but surge is assumed
    linear: [[3, 0, 0], [0, 20, 0], [0, 0, 4.7]]
    by_surge: [[7.9, 0, 0], [0, 25, -7.5], [0, -7.5, 3]]  # with the lift of the two skegs
    by_sway: [[0, 0, 0], [0, 100, 0], [0, 0, 0]]
    by_yaw: [[0, 0, 0], [0, 0, 0], [0, 0, 6]]
  windage: {frontal_area_m2: 0.17, side_area_m2: 0.27}  # assumed

thrusters:
  port: &propeller
    type: fixed
    position_m: [-0.49, -0.295, 0.15]  # depth assumed
    max_thrust_n: 40.3
    max_astern_n: 20.1
    lag_s: 0.2  # assumed
    max_power_w: 300  # assumed
    curve:  # the dead band of 25 µs is assumed
      type: table
      points: [[-100, -20.1], [-51, -10.5], [-6.1, 0], [6.4, 0], [16.7, 5.45], [55, 18.8], [100, 40.3]]
  starboard:
    <<: *propeller
    position_m: [-0.49, 0.295, 0.15]

sensors:  # rates and the antenna's place are the stock ones; all errors are assumed
  imu:
    type: imu
    simulated: {rate_hz: 40, acc_noise: 0.002, gyro_noise_deg: 0.015, gyro_filter_hz: 4, acc_filter_hz: 10}
    noise: {acc_noise: 0.004, gyro_noise_deg: 0.03}
  gnss:
    type: gnss
    position_m: [0.16, 0.365, -0.22]
    simulated: {rate_hz: 5, quality: standalone, std_m: 0.05, height_std_m: 0.1, wander_m: 1.0, wander_s: 300, velocity_std_mps: 0.03}
  compass:
    type: heading
    simulated: {std_deg: 0.5, deviation_deg: 3}

supervision:
  thruster_feedback: false

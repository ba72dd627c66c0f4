# Too little was tracked to measure the sensors, so their values are defaults.
/**:
  ros__parameters:
    frame: "map"                      # must not move with the robot
    rate: 10.0                        # Hz, the fastest sensor's
    max_delay: 0.1                    # s, measured: above the slowest sensor's latency
    max_age: 1.0                      # s, older scans are dropped
    motion.model: "interacting"       # standing, moving steadily or manoeuvring
    motion.noise_density: 0.5         # m^2/s^3, a default
    birth.rate: 0.2                   # 1/s, a default
    birth.velocity_std: 3.0           # m/s, a default
    sensors:
      # 10.0 Hz, up to 0 ms late
      radar:
        noise: 0.3                        # m, a default
        doppler: "receding"               # a default; or approaching
        detection_probability: 0.8        # a default
        clutter_per_scan: 1.0             # a default
        model: "range_bearing"            # it has Doppler, so is taken for a radar
        angle_noise: 0.04                 # rad, a default
        cluster_radius: 0.5               # m, a default
      # 10.0 Hz, up to 0 ms late
      lidar:
        noise: 0.3                        # m, a default
        detection_probability: 0.8        # a default
        clutter_per_scan: 1.0             # a default
      # 10.0 Hz, up to 0 ms late
      camera:
        detection_probability: 0.8        # a default
        clutter_per_scan: 1.0             # a default
        model: "bearing"                  # it has no range
        angle_noise: 0.02                 # rad, a default

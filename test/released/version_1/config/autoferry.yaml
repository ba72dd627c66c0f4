# The Autoferry data set: a ferry's radar, lidar and two cameras, and boats that pass it.
# docs/benchmarks.md has the scores, and what each feature below adds.
/**:
  ros__parameters:
    frame: map
    rate: 5.0
    max_delay: 1.0                    # scans are recorded up to 0.7 s late
    max_age: 2.0
    filter: {variant: rpu}
    motion:
      noise_density: 0.03             # boats change speed by about 0.5 m/s in 10 s
      survival_per_second: 0.995      # and stay for minutes
    birth: {rate: 0.03, velocity_std: 3.0}
    output:
      min_speed: 0.8                  # piers and moored boats are real, but not wanted
      max_coast: 10.0                 # six turns of the radar
    sensors:
      radar:
        noise: 4.0
        angle_noise: 0.03
        detection_probability: 0.75
        half_detection_range: 250.0
        max_range: 500.0
        clutter_per_scan: 3.0
        shadow_width: 40.0            # a large vessel and the spread of its ghosts
      lidar:
        noise: 4.0                    # returns come from anywhere on the hull
        angle_noise: 0.03
        correlation_time: 0.5
        detection_probability: 0.7
        half_detection_range: 65.0
        max_range: 150.0
        clutter_memory: 10.0          # wakes
        shadow_width: 30.0
      eo:
        model: bearing
        angle_noise: 0.05
        correlation_time: 2.0
        detection_probability: 0.5
        half_detection_range: 80.0
        clutter_per_scan: 5.0
        clutter_memory: 10.0          # moored boats
        shadow_width: 20.0            # boats on one bearing give one box
      ir:
        model: bearing
        angle_noise: 0.06
        correlation_time: 2.0
        detection_probability: 0.5
        half_detection_range: 80.0
        clutter_per_scan: 5.0
        clutter_memory: 10.0
        shadow_width: 20.0

/**:
  ros__parameters:
    frame: map
    rate: 5.0
    max_delay: 1.0
    max_age: 2.0
    motion: {noise_density: 0.05, survival_per_second: 0.98}
    birth: {rate: 0.02, velocity_std: 3.0}
    output: {min_speed: 0.8, max_coast: 10.0}
    sensors:
      radar: {noise: 5.0, angle_noise: 0.04, detection_probability: 0.8, clutter_per_scan: 2.0, max_range: 500.0, shadow_width: 30.0}
      lidar: {noise: 4.0, angle_noise: 0.03, detection_probability: 0.6, clutter_per_scan: 1.0, max_range: 150.0, half_detection_range: 80.0, shadow_width: 20.0, correlation_time: 1.0}
      eo: {model: bearing, angle_noise: 0.05, detection_probability: 0.5, clutter_per_scan: 2.0, correlation_time: 3.0, clutter_memory: 10.0}
      ir: {model: bearing, angle_noise: 0.06, detection_probability: 0.5, clutter_per_scan: 2.0, correlation_time: 3.0, clutter_memory: 10.0}

# Tracks the simulated robot's radar and camera. The launch file uses this when given no config.
/**:
  ros__parameters:
    frame: map
    rate: 10.0
    motion: {noise_density: 0.1}
    birth: {velocity_std: 1.5}
    output: {max_coast: 0.8}
    sensors:
      radar:
        topic: radar/scan
        type: RadarScan
        noise: 0.15
        angle_noise: 0.05
        doppler_noise: 0.15
        detection_probability: 0.75
        clutter_per_scan: 3.0
        field_of_view: 2.1
        max_range: 14.0
        cluster_radius: 0.0     # this radar gives one return for each person
      camera:
        topic: camera/detections
        type: Detection2DArray
        range_from: ground
        noise: 0.1
        angle_noise: 0.007
        detection_probability: 0.8
        clutter_per_scan: 0.3
        max_range: 18.0
        shadow_width: 0.5       # people hide one another

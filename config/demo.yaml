# Tracks the simulated robot's radar and camera. The launch file uses this when given no config.
/**:
  ros__parameters:
    frame: map
    rate: 10.0
    motion: {model: interacting, noise_density: 0.3}
    birth: {velocity_std: 1.5}
    output: {max_coast: 1.5, debounce: 0.5}
    sensors:
      radar:
        topic: radar/scan
        type: RadarScan
        noise: 0.1
        angle_noise: 0.02
        doppler_noise: 0.2
        static_speed: 0.2       # walls start no tracks
        detection_probability: 0.8
        clutter_per_scan: 2.0
        field_of_view: 2.1
        max_range: 14.0
      camera:
        topic: camera/detections
        type: Detection2DArray
        range_from: ground
        noise: 0.1
        angle_noise: 0.007
        detection_probability: 0.8
        clutter_per_scan: 0.3
        weigh_by_score: false   # its false boxes score as high as its true ones
        max_range: 18.0
        shadow_width: 0.5       # people hide one another

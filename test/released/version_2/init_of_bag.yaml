# Learned from 2 s of the recording, with no truth. What is not marked as measured is a default.
/**:
  ros__parameters:
    frame: "map"                      # must not move with the robot
    rate: 13.0                        # Hz, the fastest sensor's
    max_delay: 0.24                   # s, measured: above the slowest sensor's latency
    max_age: 1.0                      # s, older scans are dropped
    motion.model: "interacting"       # standing, moving steadily or manoeuvring
    motion.noise_density: 0.5         # m^2/s^3, a default
    birth.rate: 2.5                   # 1/s, measured
    birth.velocity_std: 1.5           # m/s, measured: the median speed is 1.3
    sensors:
      # 13.0 Hz, frame 'radar', up to 30 ms late
      radar:
        topic: "/radar/scan"
        type: "RadarScan"
        noise: 0.2                        # m, allows for fading; measured 0.18
        angle_noise: 0.0439               # rad, measured
        doppler: "receding"               # measured
        detection_probability: 0.768      # measured
        clutter_per_scan: 1.0             # a default
        doppler_noise: 0.227              # m/s, measured
      # 8.0 Hz, frame 'camera', up to 120 ms late
      camera:
        topic: "/camera/detections"
        type: "Detection2DArray"
        camera_info: "/camera/camera_info"
        range_from: "none"                # none, ground (set ground_z) or height
        angle_noise: 0.02                 # rad, a default
        detection_probability: 0.909      # measured
        clutter_per_scan: 1.0             # a default

# Topics, rates and latencies are measured. Noise, detection probability and clutter
# are guesses: `lmb-tracker evaluate --detections` measures them, given truth.
/**:
  ros__parameters:
    frame: "map"                      # must not move with the robot
    rate: 13.0                        # Hz, outputs a second
    max_delay: 0.24                   # s, above the slowest sensor's latency
    max_age: 1.0                      # s, older scans are dropped
    motion.noise_density: 0.5         # m^2/s^3: about 0.2 for people, 2 for cars
    birth.velocity_std: 3.0           # m/s, about the fastest object's speed
    sensors:
      # 13.0 Hz, frame 'radar', up to 30 ms late
      radar:
        topic: "/radar/scan"
        type: "RadarScan"
        noise: 0.3                        # m
        angle_noise: 0.04                 # rad
        doppler: "receding"               # or approaching, if that is its positive way
        static_speed: 0.0                 # m/s; about 0.3 drops walls and posts
        field_of_view: 2.179              # rad, as seen
        max_range: 15.0                   # m, as seen
        detection_probability: 0.8
        clutter_per_scan: 1.6             # of 6.4 detections a scan
      # 8.0 Hz, frame 'camera', up to 120 ms late
      camera:
        topic: "/camera/detections"
        type: "Detection2DArray"
        camera_info: "/camera/camera_info"
        range_from: "none"                # none, ground (set ground_z) or height
        angle_noise: 0.02                 # rad
        detection_probability: 0.8
        clutter_per_scan: 0.7             # of 2.7 detections a scan

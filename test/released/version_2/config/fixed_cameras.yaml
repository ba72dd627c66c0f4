# Several fixed cameras that look down on one floor. Publish each one's pose on /tf_static.
/**:
  ros__parameters:
    frame: map
    rate: 15.0                        # Hz, about the cameras' own
    max_delay: 0.3                    # s, above the slowest detector's latency
    motion:
      noise_density: 0.3              # m^2/s^3: people
    birth:
      velocity_std: 1.5               # m/s
    sensors:
      north: &camera                  # the others copy this block
        topic: /north/detections      # its CameraInfo is taken from /north/camera_info
        type: Detection2DArray
        range_from: ground            # the foot of a box is on the floor
        ground_z: 0.0                 # m, of the floor in `frame`
        object_height: 1.7            # m; anyone partly in the image is in view
        noise: 0.15                   # m, the least error in range
        angle_noise: 0.01             # rad; includes error in the calibration
        correlation_time: 0.2         # s; a detector errs alike on successive frames
        max_range: 25.0               # m, beyond which it detects nobody
        min_score: 0.3
        shadow_width: 0.5             # m; people hide one another
        detection_probability: 0.8
        clutter_per_scan: 0.2
      east:
        <<: *camera
        topic: /east/detections
      south:
        <<: *camera
        topic: /south/detections

# A small robot with a radar and a camera detector. Change the topics, then the views.
#   ros2 launch lmb_tracker multi_sensor.launch.py config:=robot.yaml
/**:
  ros__parameters:
    frame: odom                       # must not move with the robot; tf joins each sensor to it
    rate: 10.0                        # Hz
    max_delay: 0.3                    # s, above the slowest sensor's latency
    motion:
      model: interacting              # standing, moving steadily or manoeuvring
      noise_density: 0.3              # m^2/s^3: people. It holds for every class; see `objects`.
    birth:
      velocity_std: 2.0               # m/s, about the fastest object's speed
    output:
      max_coast: 1.5                  # s for which an unseen track is still published
    sensors:
      radar:
        topic: /radar/points
        type: PointCloud2             # or RadarScan, or RadarTracks
        noise: 0.2                    # m, in range; no less than half an object's width
        angle_noise: 0.06             # rad
        doppler_noise: 0.4            # m/s; limbs move faster than bodies
        doppler: receding             # which way is positive; or approaching
        static_speed: 0.2             # m/s; walls and posts start no tracks
        cluster_radius: 0.5           # m; returns this close are one object
        field_of_view: 2.1            # rad, the whole angle
        max_range: 15.0               # m
        detection_probability: 0.6
        clutter_per_scan: 2.0
      camera:
        topic: /camera/detections
        type: Detection2DArray
        camera_info: /camera/camera_info
        rectified: false              # true if the detector sees the rectified image
        range_from: ground            # needs a flat floor; or height, or none
        ground_z: 0.0                 # m, of the floor in `frame`
        angle_noise: 0.015            # rad; includes the robot's rocking
        max_range: 15.0
        min_score: 0.3
        shadow_width: 0.5             # m; people hide one another
        detection_probability: 0.8
        clutter_per_scan: 0.3

# The Autoferry data set: a ferry's radar, lidar and two cameras, and boats that pass it.
# "Measured" is roughly the median of what `lmb-tracker init` gives on five scenarios. docs/benchmarks.md
# has the scores.
/**:
  ros__parameters:
    frame: map
    rate: 5.0
    max_delay: 1.0                    # scans are recorded up to 0.7 s late
    max_age: 2.0
    motion:
      noise_density: 0.1              # measured
      survival_per_second: 0.99       # boats stay for minutes
    birth: {rate: 0.1, velocity_std: 1.8}  # measured
    filter: {occlusion_time: 10.0}    # as long as one boat takes to pass another
    output:
      min_speed: 0.8                  # piers and moored boats are real, but not wanted
      max_coast: 5.0                  # three turns of the radar
    sensors:
      radar:
        noise: 4.0                    # returns come from anywhere on a hull
        angle_noise: 0.03             # and a compass is good to about 2 degrees
        detection_probability: 0.8    # echoes fade
        clutter_per_scan: 4.2         # measured
        max_range: 500.0
        cluster_radius: 15.0          # a hull's length
        shadow_width: 40.0            # a large vessel, whose ghosts lie behind it
      lidar:
        noise: 4.0
        detection_probability: 0.8
        clutter_per_scan: 0.36        # measured
        max_range: 150.0
        starts_tracks: false          # it sees wakes, and the radar covers its view
      eo: &camera
        model: bearing
        angle_noise: 0.05             # measured 0.025, and the compass, and the hull
        correlation_time: 2.3         # measured
        detection_probability: 0.8
        clutter_per_scan: 2.2         # measured
        max_range: 150.0              # further boats are a few pixels
      ir:
        <<: *camera
        clutter_per_scan: 0.62        # measured

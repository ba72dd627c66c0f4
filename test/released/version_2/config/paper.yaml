# The accuracy scene of Robertson, van Daalen and du Preez. `lmb-tracker simulate` makes its data.
/**:
  ros__parameters:
    frame: map
    rate: 1.0
    filter: {variant: pu, prune_below: 1.0e-4}
    motion: {model: constant_velocity, noise_density: 0.1, survival_per_second: 0.95}
    birth:
      model: sites
      sites: [-80.0, -20.0, -20.0, 80.0, 0.0, 0.0, 40.0, -60.0]   # x, y of each
      existence: 0.03                                             # at each site, in each window
      position_std: 10.0
      velocity_std: 10.0
    sensors:
      s1:
        topic: s1
        type: PoseArray
        model: position
        noise: 2.0
        detection_probability: 0.67
        clutter_per_scan: 20.0
        region: [-100.0, 100.0, -100.0, 100.0]                    # where clutter falls
      s2:
        topic: s2
        type: PoseArray
        model: position
        noise: 1.0
        detection_probability: 0.75
        clutter_per_scan: 20.0
        region: [-100.0, 100.0, -100.0, 100.0]

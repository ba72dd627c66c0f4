/**:
  ros__parameters:
    rate: 1.0
    filter: {variant: pu}
    motion: {noise_density: 0.1, survival_per_second: 0.95}
    birth:
      model: sites
      sites: [-80.0, -20.0, -20.0, 80.0, 0.0, 0.0, 40.0, -60.0]
      velocity_std: 10.0
    sensors:
      s1:
        noise: 2.0
        detection_probability: 0.67
        clutter_per_scan: 20.0
        region: [-100.0, 100.0, -100.0, 100.0]
      s2:
        noise: 1.0
        detection_probability: 0.75
        clutter_per_scan: 20.0
        region: [-100.0, 100.0, -100.0, 100.0]

# A car with a 3D detector on its lidar, and a detector on its front camera. Change the topics.
#   ros2 launch lmb_tracker multi_sensor.launch.py config:=car.yaml
/**:
  ros__parameters:
    frame: odom                       # must not move with the car; tf joins each sensor to it
    rate: 10.0                        # Hz, the lidar's own
    max_delay: 0.3                    # s, above the slowest detector's latency
    motion:
      model: interacting              # parked, steady or braking; people and cars by their class
                                      # A box with no class is a vehicle if it is over 2.8 m long.
    birth:
      rate: 1.0                       # 1/s: in traffic something new comes into view each second
    sensors:
      lidar:
        topic: /lidar/detections
        type: Detection3DArray
        noise: 0.1                    # m, of a box's centre
        detection_probability: 0.95
        clutter_per_scan: 4.0         # mostly weak boxes
        even_score: 0.9               # 3D detectors score high; `lmb-tracker init` measures yours
      camera:                         # confirms, refutes and classifies what the lidar finds
        topic: /camera/detections
        type: Detection2DArray
        camera_info: /camera/camera_info
        range_from: none              # a road is not flat enough for a range from a box's foot
        angle_noise: 0.005            # rad; includes error in the calibration
        detection_probability: 0.95
        clutter_per_scan: 1.0

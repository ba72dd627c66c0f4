# A small robot with a 2D laser and a camera detector that gives no range. The laser tracks whoever
# moves. The camera names them, and picks those who only stand from among the furniture.
# Change the topics. With no camera, delete its block.
#   ros2 launch lmb_tracker multi_sensor.launch.py config:=laser.yaml
/**:
  ros__parameters:
    frame: odom                       # must not move with the robot, or the walls seem to move
    rate: 10.0                        # Hz
    max_delay: 0.3                    # s, above the slowest sensor's latency
    birth:
      velocity_std: 1.5               # m/s, about the fastest object's speed
    output:
      max_coast: 1.5                  # s for which an unseen track is still published
    sensors:
      laser:
        topic: /scan
        type: LaserScan               # its beams give its view; tf tells if it is upside down
        noise: 0.1                    # m, between the legs' middle and the person's
        cluster_radius: 0.5           # m; two legs are one person. Raise it for vehicles.
        free_space_time: 3.0          # s; what stands where it saw free space this lately moves
        max_range: 12.0               # m, within which it finds a leg
        detection_probability: 0.8
        clutter_per_scan: 1.0         # raise it for grass, rain or sunlight
      camera:
        topic: /camera/detections
        type: Detection2DArray
        camera_info: /camera/camera_info
        rectified: false              # true if the detector sees the rectified image
        range_from: none              # the laser gives the range
        classes: [person]             # so that it starts no tracks on chairs; as it names them
        angle_noise: 0.02             # rad; includes the robot's rocking
        min_score: 0.3
        detection_probability: 0.8
        clutter_per_scan: 0.3

# Makes Nav2 avoid the tracks, on Humble or Jazzy. Merge these keys into your Nav2 parameters,
# and keep your own sources, polygons and layers in the lists. In a namespace, change the topics.

collision_monitor:
  ros__parameters:
    source_timeout: 1.0               # s; above the tracker's max_delay + 1 / rate
    observation_sources: [tracks]
    tracks:
      type: pointcloud
      topic: /track_cloud
      min_height: -100.0              # m; the cloud is flat, and must count on a slope too
      max_height: 100.0
    polygons: [FootprintApproach]
    FootprintApproach:                # slows the robot so that it stays this long from a collision
      type: polygon
      action_type: approach
      footprint_topic: /local_costmap/published_footprint
      time_before_collision: 1.2
      simulation_time_step: 0.1

local_costmap:
  local_costmap:
    ros__parameters:
      plugins: [track_layer, inflation_layer]   # inflation comes last
      # A mark stays until a ray crosses it. So `old` casts rays to the points of the recent
      # clouds, and then `new` marks those of the newest. In a layer of their own, these rays
      # erase nothing that another sensor saw.
      track_layer:
        plugin: nav2_costmap_2d::ObstacleLayer
        min_obstacle_height: -100.0
        max_obstacle_height: 100.0
        observation_sources: old new
        old:
          topic: /track_cloud
          data_type: PointCloud2
          sensor_frame: base_link     # rays and ranges start here, not at the cloud's origin
          marking: false
          clearing: true
          observation_persistence: 1.5   # s; above max_delay + 1 / rate + 1 / update_frequency
          raytrace_max_range: 12.0    # m; above obstacle_max_range
          min_obstacle_height: -100.0
          max_obstacle_height: 100.0
        new:
          topic: /track_cloud
          data_type: PointCloud2
          sensor_frame: base_link
          marking: true
          clearing: false
          obstacle_max_range: 10.0
          min_obstacle_height: -100.0
          max_obstacle_height: 100.0

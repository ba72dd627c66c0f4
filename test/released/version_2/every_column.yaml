sensors:
  radar: {type: RadarScan, noise: 0.1}
  lidar: {type: Detection3DArray, noise: 0.1}
  camera: {type: Detection2DArray, range_from: ground}

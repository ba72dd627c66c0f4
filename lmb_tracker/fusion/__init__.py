"""From detections in time and space to tracks: frames, windows and the `Tracker`."""

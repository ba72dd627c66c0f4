"""From raw detections to a scan in the fixed frame."""

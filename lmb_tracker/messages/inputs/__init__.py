"""Messages to detections, with a file for each type."""

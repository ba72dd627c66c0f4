"""Executables that publish detections: the simulator and the CSV player."""

"""From one window's scans to tracks, and the `Tracker`."""

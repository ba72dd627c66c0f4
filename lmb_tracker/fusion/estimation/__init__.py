"""Measure a sensor against the tracks, with no truth. `init` and the diagnostics share this."""

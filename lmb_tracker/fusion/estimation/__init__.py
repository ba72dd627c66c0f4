"""Measure a sensor against the tracks, without ground truth, for `init` and the diagnostics."""

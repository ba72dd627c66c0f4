"""Metrics, sensor estimates and plots."""

"""Simulated scenes, CSV files and bags."""

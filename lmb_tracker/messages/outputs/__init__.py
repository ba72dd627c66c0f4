"""Tracks to serialised messages."""

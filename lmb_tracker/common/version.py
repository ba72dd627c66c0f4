"""The release. A colcon install has no Python metadata to ask."""

VERSION = "0.1.0"

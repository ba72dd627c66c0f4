"""From a recording to a configuration."""

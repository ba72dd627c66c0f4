"""Learn a configuration from a recording, for `lmb-tracker init`."""

"""Which scan joins which window, and who updates it."""

"""The tracker as a Python library, for programs that bring their own windows."""

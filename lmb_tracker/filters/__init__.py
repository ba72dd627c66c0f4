"""The LMB density and its recursion. Each multi-sensor variant has a file."""

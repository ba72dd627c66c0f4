"""What a track carries beside its density. Each attribute is one file, listed in kinds.py.

One that imports `cython` is compiled as the kernels are, so its loops stay beside its model.
"""

from lmb_tracker.kernels import compiled_first

__path__ = compiled_first(__name__, __path__)

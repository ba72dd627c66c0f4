"""What a track carries beside its density. Each file here is one attribute, found by import.

One that imports `cython` is compiled as the kernels are, so its loops stay beside its model.
"""

import importlib
import pkgutil

from lmb_tracker.kernels import compiled_first

__path__ = compiled_first(__name__, __path__)

for _name in sorted(module.name for module in pkgutil.iter_modules(__path__)):
    importlib.import_module(f"{__name__}.{_name}")

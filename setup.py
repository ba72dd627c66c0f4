"""Builds the library and its kernels. CMake calls `build_ext` here too, so both builds agree."""

import os
import runpy
from pathlib import Path

import Cython
import numpy
from Cython.Build import cythonize
from setuptools import Extension, setup

# A function that NumPy's headers lack would otherwise show only when a kernel is imported.
FLAGS = ["-g0", "-fno-math-errno", "-Werror=implicit-function-declaration"]
# The attributes' loops are short, so more would only slow the build.
OPTIMISATION = {"lmb_tracker/kernels": "-O3", "lmb_tracker/models/attributes": "-O1"}
CORES = os.cpu_count() or 1

generated = os.environ.get("LMB_TRACKER_C_DIR", "build/c")
root, places = Path(), {"build_dir": generated}
if Cython.__version__.startswith("0."):
    root = Path(generated, "respelt")
    runpy.run_path("tools/old_cython.py")["respell"](map(Path, OPTIMISATION), root)
    places = {"include_path": [str(root)]}
    FLAGS.append("-Wno-unused-variable")  # Its own code for memoryviews has dozens.

kernels = [
    Extension(
        f"{folder.replace('/', '.')}.{path.stem}",
        [str(root / path)],
        include_dirs=[numpy.get_include()],
        define_macros=[("NPY_NO_DEPRECATED_API", "NPY_1_7_API_VERSION")],
        extra_compile_args=[level, *FLAGS],
    )
    for folder, level in OPTIMISATION.items()
    for path in sorted(Path(folder).glob("*.py"))
    if "\nfrom cython" in path.read_text()
]

setup(
    # Humble's setuptools would import the whole package, uncompiled, to read an `attr:`.
    version=runpy.run_path("lmb_tracker/common/version.py")["VERSION"],
    install_requires=[
        "numpy>=1.21",
        "scipy>=1.8",
        "pyyaml>=5.4",
        "matplotlib>=3.5",
        "tqdm>=4.57",
        "rosbags>=0.11.9",
        "backports.zstd; python_version < '3.14'",
    ],
    options={"build_ext": {"parallel": CORES}},
    ext_modules=cythonize(
        kernels,
        **places,
        quiet=True,
        compiler_directives={"language_level": 3, "cdivision": True, "infer_types": True},
    ),
)

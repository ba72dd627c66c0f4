"""Builds the library and its kernels. CMake calls `build_ext` here too, so both builds agree."""

import os
import runpy
from pathlib import Path

import Cython
from Cython.Build import cythonize
from setuptools import Extension, setup

NOT_COMPILED = ("__init__", "pointers")
FLAGS = ["-O3", "-g0", "-fno-math-errno"]

folder, generated = Path("lmb_tracker/kernels"), os.environ.get("LMB_TRACKER_C_DIR", "build/c")
places = {"build_dir": generated}
if Cython.__version__.startswith("0."):
    folder = runpy.run_path("tools/old_cython.py")["respelt"](folder, Path(generated, "respelt"))
    places = {"include_path": [str(folder.parents[1])]}

kernels = [
    Extension(f"lmb_tracker.kernels.{path.stem}", [str(path)], extra_compile_args=FLAGS)
    for path in sorted(folder.glob("*.py"))
    if path.stem not in NOT_COMPILED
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
    ext_modules=cythonize(
        kernels,
        **places,
        quiet=True,
        compiler_directives={"language_level": 3, "cdivision": True, "infer_types": True},
    ),
)

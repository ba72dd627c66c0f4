"""Builds the library and its kernels. CMake calls `build_ext` here too, so both builds agree."""

import os
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup

NOT_COMPILED = ("__init__", "pointers")
FLAGS = ["-O3", "-g0", "-fno-math-errno"]

kernels = [
    Extension(f"lmb_tracker.kernels.{path.stem}", [str(path)], extra_compile_args=FLAGS)
    for path in sorted(Path("lmb_tracker/kernels").glob("*.py"))
    if path.stem not in NOT_COMPILED
]

setup(
    install_requires=[
        "numpy>=1.26",
        "scipy>=1.11",
        "pyyaml>=6",
        "matplotlib>=3.6",
        "tqdm>=4.60",
        "rosbags>=0.11.9",
        "backports.zstd; python_version < '3.14'",
    ],
    ext_modules=cythonize(
        kernels,
        build_dir=os.environ.get("LMB_TRACKER_C_DIR", "build/c"),
        quiet=True,
        compiler_directives={"language_level": 3, "cdivision": True, "infer_types": True},
    ),
)

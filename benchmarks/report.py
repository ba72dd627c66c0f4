"""Print results as Markdown, and read what a process has used."""

import os
import platform
import re
from collections.abc import Iterable
from pathlib import Path

import numpy as np


def heading(title: str) -> None:
    model = re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
    processor = model[1] if model else platform.machine()
    versions = f"Python {platform.python_version()}, NumPy {np.__version__}"
    print(f"\n## {title}\n\n{processor}, {os.cpu_count()} cores, {versions}", flush=True)


def columns(*names: str) -> None:
    print()
    row(*names)
    row(*["---"] * len(names))


def row(*cells: object) -> None:
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def mean_and_error(values: Iterable[float]) -> str:
    sample = np.array(list(values))
    return f"{sample.mean():.3f} ± {sample.std(ddof=1) / np.sqrt(len(sample)):.3f}"


def cpu_seconds(pid: int) -> float:
    ticks = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[11:13]
    return sum(map(int, ticks)) / os.sysconf("SC_CLK_TCK")


def megabytes(pid: int | str = "self", kind: str = "VmRSS") -> float:
    """Resident memory now or, with VmHWM, at its peak."""
    return int(Path(f"/proc/{pid}/status").read_text().split(f"{kind}:")[1].split()[0]) / 1024

"""Bring .workspace/ up to date, and print the path of a script that enters it."""

import fcntl
import hashlib
import os
import re
import runpy
import shlex
import shutil
import subprocess
import sys
from collections.abc import Callable, Iterable
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
TOOLS = ROOT / "tools"
HAS_ROS = bool(os.environ.get("AMENT_PREFIX_PATH")) and (
    subprocess.run([sys.executable, "-c", "import rclpy"], capture_output=True).returncode == 0
)
DISTRO = os.environ.get("LMB_TRACKER_DISTRO") or "jazzy"
SUFFIX = "" if DISTRO == "jazzy" else f"-{DISTRO}"
WHEELS = TOOLS / f"requirements-ros{SUFFIX}.txt"
WORKSPACE = ROOT / ".workspace" / ("system" if HAS_ROS else f"wheels{SUFFIX}")
VENV, ENTER = WORKSPACE / "venv", WORKSPACE / "enter.bash"
PYTHON = VENV / "bin" / "python"
DEFINITIONS = ROOT / "lmb_tracker" / "messages" / "definitions.py"
SOURCES = ("lmb_tracker", "msg", "launch", "config", "resource", "scripts", "examples")


def run(command: str) -> None:
    """In the workspace as far as it is built. Output shows only on failure."""
    script = f"source {shlex.quote(str(ENTER))} && {command}"
    result = subprocess.run(
        ["bash", "-c", script], cwd=WORKSPACE, stdout=subprocess.PIPE, stderr=subprocess.STDOUT
    )
    if result.returncode:
        sys.exit(f"{result.stdout.decode(errors='replace')[-8000:]}\nfailed: {command}")


def step(title: str, inputs: Iterable[Path], action: Callable[[], None]) -> None:
    """Do it unless it has been done with these inputs."""
    digest = hashlib.sha256(str(ROOT).encode())
    for path in sorted(inputs):
        digest.update(str(path).encode() + path.read_bytes())
    stamp = WORKSPACE / f"{action.__name__}.done"
    if not (stamp.exists() and stamp.read_text() == digest.hexdigest()):
        print(f"{title} ...", file=sys.stderr, flush=True)
        stamp.unlink(missing_ok=True)
        action()
        stamp.write_text(digest.hexdigest())


def write_entry_script() -> None:
    venv, here = shlex.quote(str(VENV)), shlex.quote(str(WORKSPACE))
    lines = [f"export VIRTUAL_ENV={venv} PATH={venv}/bin:$PATH"]
    # pip compiles nothing, so with no cache every node would start by compiling SciPy.
    lines.append("unset PYTHONDONTWRITEBYTECODE")
    if not HAS_ROS:
        lines.append(f"export AMENT_PREFIX_PATH={venv} CMAKE_PREFIX_PATH={venv}")
    for layer in ("interfaces/install", "install"):
        script = f"{here}/{layer}/local_setup.bash"
        lines.append(f"if [ -f {script} ]; then source {script}; fi")
    ENTER.write_text("\n".join(lines) + "\n")


def installed_versions() -> set[str]:
    """Empty if the environment is missing or has been moved, which breaks its scripts."""
    pip = VENV / "bin" / "pip"
    if not (PYTHON.exists() and pip.exists() and str(VENV) in pip.read_text()):
        return set()
    return {path.name for path in VENV.glob("lib/*/site-packages/*.dist-info")}


def forget_builds() -> None:
    for stale in ("interfaces", "build", "install"):
        shutil.rmtree(WORKSPACE / stale, ignore_errors=True)
    for stamp in WORKSPACE.glob("*.done"):
        stamp.unlink()


def make_environment() -> None:
    forget_builds()
    options = ["--clear"] + ["--system-site-packages"] * HAS_ROS
    if subprocess.run([sys.executable, "-m", "venv", *options, VENV], stdout=sys.stderr).returncode:
        sys.exit("Python could not make a virtual environment; install python3-venv")


def install_packages() -> None:
    """What is built lasts if packages are only added."""
    if not (before := installed_versions()):
        make_environment()
    lists = ["requirements.txt"] + ([] if HAS_ROS else [WHEELS.name])
    wanted = " ".join(f"-r {shlex.quote(str(TOOLS / name))}" for name in lists)
    run(f"python -m pip install --no-compile {wanted}" + " colcon-common-extensions" * HAS_ROS)
    if not HAS_ROS:
        fix_wheel_paths()
    if before - installed_versions():
        forget_builds()


def fix_wheel_paths() -> None:
    """The wheels' CMake files name the include folders of the machine that built them."""
    query = "import numpy, sysconfig as s; print(numpy.get_include()); print(s.get_path('include'))"
    numpy, python = subprocess.check_output([PYTHON, "-c", query], text=True).splitlines()
    for path in VENV.glob("share/*/cmake/*.cmake"):
        text = path.read_text()
        fixed = re.sub(r'/[^";\s]*/numpy/_?core/include', lambda _: numpy, text)
        fixed = re.sub(r'/[^";\s]*/include/python3\.\d+', lambda _: python, fixed)
        if fixed != text:
            path.write_text(fixed)


def colcon_build(source: Path, folder: Path, options: str = "") -> None:
    paths = {
        "base-paths": source,
        "build-base": folder / "build",
        "install-base": folder / "install",
    }
    places = " ".join(f"--{name} {shlex.quote(str(path))}" for name, path in paths.items())
    python = shlex.quote(str(PYTHON))
    run(f"python -m colcon build {places} --cmake-args -DPython3_EXECUTABLE={python} {options}")


def build_interfaces() -> None:
    """Build whichever of tf2_msgs, vision_msgs and radar_msgs is missing, from their fields."""
    folder, packages = WORKSPACE / "interfaces", {}
    shutil.rmtree(folder, ignore_errors=True)
    for name, fields in runpy.run_path(str(DEFINITIONS))["THIRD_PARTY"].items():
        packages.setdefault(name.split("/")[0], {})[name.split("/")[2]] = fields
    for package, messages in packages.items():
        if subprocess.run([PYTHON, "-c", f"import {package}.msg"], capture_output=True).returncode:
            write_interface_package(folder / "src" / package, messages)
    if folder.exists():
        colcon_build(folder / "src", folder, "-DBUILD_TESTING=OFF")


def write_interface_package(folder: Path, messages: dict[str, list[str]]) -> None:
    (folder / "msg").mkdir(parents=True)
    for name, fields in messages.items():
        (folder / "msg" / f"{name}.msg").write_text("\n".join(fields) + "\n")
    needs = sorted(set(re.findall(r"(\w+)/", str(messages))))
    names = {
        "@NAME@": folder.name,
        "@NEEDS@": " ".join(needs),
        "@DEPENDS@": "".join(f"<depend>{need}</depend>" for need in needs),
    }
    for template in (TOOLS / "interface_package").glob("*.in"):
        text = re.sub("@[A-Z]+@", lambda name: names[name[0]], template.read_text())
        (folder / template.stem).write_text(text)


def build_package() -> None:
    # Installing afresh leaves no copy of a file that has since been deleted.
    shutil.rmtree(WORKSPACE / "install", ignore_errors=True)
    colcon_build(ROOT, WORKSPACE)


def main() -> None:
    if not WHEELS.exists():
        sys.exit(f"DISTRO is {DISTRO}; allowed: jazzy, kilted. For another, source its install")
    if HAS_ROS and SUFFIX:
        sys.exit(f"DISTRO={DISTRO} takes ROS from wheels; use a shell with no ROS sourced")
    WORKSPACE.mkdir(parents=True, exist_ok=True)
    (WORKSPACE.parent / "COLCON_IGNORE").touch()
    with (WORKSPACE / "lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        write_entry_script()
        requirements = [TOOLS / "requirements.txt", WHEELS]
        step("Installing Python packages (a few minutes, once)", requirements, install_packages)
        step("Building message packages", [DEFINITIONS], build_interfaces)
        sources = [path for name in SOURCES for path in (ROOT / name).rglob("*")]
        sources += [ROOT / name for name in ("CMakeLists.txt", "package.xml", "setup.py")]
        files = [path for path in sources if path.is_file() and path.suffix != ".pyc"]
        step("Building lmb_tracker", files, build_package)
    print(ENTER)


if __name__ == "__main__":
    main()

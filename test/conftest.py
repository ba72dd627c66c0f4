import os
import sys
from pathlib import Path

import pytest

# Humble's pytest has no `pythonpath` setting. It adds this folder to the path by itself.
sys.path.append(str(Path(__file__).parents[1] / "examples"))
os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"
os.environ.pop("ROS_STATIC_PEERS", None)
# The matrices are tiny, so BLAS threads would only spin, on cores that other tests need.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
_GIVING_WAY = os.nice(0) + 5  # a niceness with a third of the share of a core


@pytest.fixture(params=["pu", "rpu", "ga", "aa", "ic", "mgs"])
def variant(request):
    return request.param


@pytest.fixture(scope="session")
def autoferry():
    if not (folder := os.environ.get("LMB_TRACKER_DATA")):
        pytest.skip("LMB_TRACKER_DATA does not name the folder of the Autoferry CSV files")
    return Path(folder, "autoferry") if Path(folder, "autoferry").is_dir() else Path(folder)


@pytest.fixture
def rig(tmp_path):
    from support.rig import Rig

    with Rig(tmp_path) as running:
        yield running


def pytest_collection_modifyitems(items):
    """Side by side, the node tests go first: they take longest, and leave the cores half idle."""
    if os.environ.get("PYTEST_XDIST_WORKER"):
        items.sort(key=lambda item: not _runs_nodes(item))


def pytest_runtest_setup(item):
    """Some nodes must keep up with the wall clock, so a worker that is past them gives way."""
    if os.environ.get("PYTEST_XDIST_WORKER") and not _runs_nodes(item):
        os.setpriority(os.PRIO_PROCESS, 0, _GIVING_WAY)


def _runs_nodes(item):
    return _path(item).parent.name == "ros"


def _path(item):
    return Path(item.location[0])  # Humble's pytest has no `item.path`.


@pytest.hookimpl(hookwrapper=True)
def pytest_runtest_makereport(item):
    """In CI, only the launch test may skip."""
    report = (yield).get_result()
    if report.skipped and os.environ.get("LMB_TRACKER_CI") and _path(item).name != "test_launch.py":
        report.outcome = "failed"

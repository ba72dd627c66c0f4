import os
from pathlib import Path

import pytest

os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"
os.environ.pop("ROS_STATIC_PEERS", None)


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


@pytest.hookimpl(hookwrapper=True)
def pytest_runtest_makereport(item):
    """In CI, only the launch test may skip."""
    report = (yield).get_result()
    if report.skipped and os.environ.get("LMB_TRACKER_CI") and item.path.name != "test_launch.py":
        report.outcome = "failed"

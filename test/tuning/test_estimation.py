"""The estimator that `init` and the diagnostics share, on scans whose true values are known."""

import numpy as np
import pytest
from scipy.special import expit, logit

from lmb_tracker.filters.prior import Models
from lmb_tracker.fusion.estimation.doppler import doppler
from lmb_tracker.fusion.estimation.links import BY_CHANCE, links
from lmb_tracker.fusion.estimation.motion import noise_densities
from lmb_tracker.fusion.estimation.scores import even_score
from lmb_tracker.fusion.estimation.statistics import estimates
from lmb_tracker.fusion.replay import Replay
from lmb_tracker.models.scan import Scan
from lmb_tracker.parameters.validation import build_settings
from lmb_tracker.sensing.detections import Detections
from lmb_tracker.sensing.reading import Reading
from lmb_tracker.tuning import trust
from lmb_tracker.tuning.trial import watched

PERIOD, STARTS = 0.1, np.array([20, 60j, -100, -140j])


@pytest.fixture
def random():
    return np.random.default_rng(0)


def complex_normal(random, spread, *shape):
    return random.normal(0, spread, (*shape, 2)) @ [1, 1j]


def paths(random, density=0.05, scans=300):
    """Places and velocities (scans, objects), which white acceleration of this density bends."""
    kicks = complex_normal(random, (density * PERIOD / 10) ** 0.5, 10 * scans, len(STARTS))
    velocity = STARTS / np.abs(STARTS) * (1 + 1j) + kicks.cumsum(axis=0)
    return (STARTS + velocity.cumsum(axis=0) * PERIOD / 10)[::10], velocity[::10]


def clutter(random, mean, half=150):
    return random.uniform(-half, half, (random.poisson(mean), 2)) @ [1, 1j]


def tracked(scans, rates=None, **sensor):
    """Returns the replay too, for its settings and its diagnostics."""
    replay = Replay(build_settings({"sensors.a": {"noise": 0.3, **sensor}}), lambda *_: None)

    def steps():
        for number, places in enumerate(scans):
            points = np.column_stack([places.real, places.imag, np.zeros(len(places))])
            found = Detections(points, range_rate=None if rates is None else rates[number])
            replay.set_clock(time := number * PERIOD)
            replay.receive("a", Reading(time, "", found, np.eye(4)))
            yield

    return watched(replay, steps())["a"], replay


@pytest.mark.parametrize("metres", [0.01, 1, 1000])
def test_links_find_objects_in_clutter_at_any_scale(random, metres):
    sensor = Models(build_settings({"sensors.a.noise": 1})).sensors["a"]
    real = paths(random)[0] + complex_normal(random, 0.1, 300, 4)
    scans = [np.append(one, clutter(random, 10)) * metres for one in real]
    is_real = np.concatenate([np.arange(len(one)) < 4 for one in scans[1:-1]])
    scans = [Scan("a", k * PERIOD, np.c_[one.real, one.imag]) for k, one in enumerate(scans)]
    found = links(sensor, scans)
    assert found.is_linked[is_real].mean() > 0.97
    assert found.is_linked[~is_real].mean() < 1.3 * BY_CHANCE
    assert np.median(found.error[is_real]) / 1.177 == pytest.approx(0.1 * metres, rel=0.1)


@pytest.mark.parametrize(("even", "best"), [(0.2, 0.95), (0.45, 0.65), (0.75, 0.9)])
def test_the_even_score_is_found_however_crowded_the_scene(random, even, best):
    score = random.uniform(0.03, 0.97, 5000)
    is_real = random.random(5000) < expit(2 * (logit(score) - logit(even)))
    is_linked = random.random(5000) < np.where(is_real, best, BY_CHANCE)
    assert even_score(score, is_linked, PERIOD, 0.5) == pytest.approx(even, abs=0.04)


def test_scores_that_tell_nothing_leave_the_even_score_alone(random):
    is_linked = random.random(500) < 0.85
    assert even_score(np.full(500, 0.9), is_linked, PERIOD, 0.5) == pytest.approx(0.5, abs=0.03)
    assert even_score(np.ones(500), is_linked, PERIOD, 0.5) is None


@pytest.mark.parametrize("density", [0.05, 1.0])
def test_noise_is_told_from_agility(random, density):
    seen, _ = tracked(paths(random, density)[0] + complex_normal(random, 0.1, 300, 4))
    found = estimates(seen, has_peers=False)
    assert found["noise"] == pytest.approx(0.1, rel=0.2) and found["angle_noise"] == 0
    assert density / 1.7 < noise_densities([seen])[None] < 1.7 * density


@pytest.mark.parametrize("model", ["position", "range_bearing"])
def test_noise_that_grows_across_the_line_of_sight_is_an_angle(random, model):
    real = paths(random)[0]
    along, across = random.normal(0, 1, (2, *real.shape))
    errors = 0.1 * along / np.abs(real) + 0.01j * across
    found = estimates(tracked(real * (1 + errors), model=model, angle_noise=0.02)[0], False)
    assert (found["noise"], found["angle_noise"]) == pytest.approx((0.1, 0.01), rel=0.2)


def test_misses_and_clutter_are_counted(random):
    real = paths(random)[0] + complex_normal(random, 0.1, 300, 4)
    scans = [np.append(one[random.random(4) < 0.7], clutter(random, 6)) for one in real]
    found = estimates(tracked(scans, max_range=250)[0], has_peers=False)
    assert found["detection_probability"] == pytest.approx(0.7, abs=0.05)
    assert found["clutter_per_scan"] == pytest.approx(6, rel=0.1)


@pytest.mark.parametrize(("sign", "changes"), [(1, {}), (-1, {"doppler": "approaching"})])
def test_the_sign_of_doppler_shows_in_how_ranges_change(random, sign, changes):
    places, velocity = paths(random, scans=100)
    rates = sign * (velocity * places.conj()).real / np.abs(places)
    seen, _ = tracked(places + complex_normal(random, 0.05, 100, 4), rates, doppler_noise=10)
    assert doppler(seen) == changes


def test_the_shuffle_tells_objects_from_clutter_that_is_taken_for_them(random):
    real = paths(random, scans=100)[0] + complex_normal(random, 0.1, 100, 4)
    seen, replay = tracked([np.append(one, clutter(random, 3)) for one in real])
    assert max(trust.check(replay.settings, {"a": seen})) < 0.05

    seen, replay = tracked([10 + clutter(random, 6, half=3) for _ in range(100)], noise=0.5)
    assert trust.check(replay.settings, {"a": seen}).by_chance > 0.6

"""Our filters and their peers behind one call: `step(time, detections)` gives positions."""

from collections.abc import Callable
from datetime import datetime, timedelta

import multisensor_lmb_filters_rs as rust
import numpy as np

from lmb_tracker import Tracker
from lmb_tracker.models.motion import Motion
from lmb_tracker.parameters.validation import build_settings, flatten
from lmb_tracker.simulation.scenes import Scene

Stepper = Callable[[float, dict[str, np.ndarray]], np.ndarray]
_OBSERVATION = np.eye(2, 4)


def ours(scene: Scene, variant: str, **changes: object) -> Stepper:
    tracker = Tracker({**flatten(scene.parameters), "filter.variant": variant, **changes})
    return lambda time, detections: tracker.step(time, detections).position


def _area(region: tuple[float, ...]) -> float:
    return (region[1] - region[0]) * (region[3] - region[2])


def rust_pu(scene: Scene) -> Stepper:
    """multisensor-lmb-filters-rs, PU with one Gaussian a track: its fastest setting."""
    settings = build_settings(scene.parameters)
    motion, interval = Motion(settings), 1 / settings.rate
    sensors = [
        rust.SensorModel(
            _OBSERVATION,
            sensor.noise**2 * np.eye(2),
            sensor.detection_probability,
            sensor.clutter_per_scan,
            _area(sensor.region),
        )
        for sensor in settings.sensors.values()
    ]
    sites = [
        rust.BirthLocation(label, np.array([*site, 0.0, 0.0]), np.diag(motion.newborn_std**2))
        for label, site in enumerate(np.reshape(settings.birth.sites, (-1, 2)))
    ]
    peer = rust.FilterPuLmb(
        rust.MotionModel(
            motion.step(np.zeros((1, 4)), interval)[1][0],
            motion.noise(interval),
            np.zeros(4),
            settings.motion.survival_per_second**interval,
        ),
        rust.SensorConfigMulti(sensors),
        rust.BirthModel(sites, settings.birth.existence, settings.birth.existence),
        rust.AssociatorConfig.lbp(),
        rust.FilterThresholds(existence=settings.filter.prune_below, max_components=1),
        0,
    )

    def step(time: float, detections: dict[str, np.ndarray]) -> np.ndarray:
        scans = [list(detections[name]) for name in settings.sensors]
        tracks = peer.step(scans, round(time / interval)).tracks
        return np.array([track.mean[:2] for track in tracks]).reshape(-1, 2)

    return step


def stone_soup(scene: Scene) -> Stepper:
    """Stone Soup's JPDA with belief propagation, a sensor at a time.

    It has no births, so it is handed a track at each site and keeps exactly those.
    """
    from stonesoup.dataassociator.probability import JPDAwithLBP
    from stonesoup.functions import gm_reduce_single
    from stonesoup.hypothesiser.probability import PDAHypothesiser
    from stonesoup.models.measurement.linear import LinearGaussian
    from stonesoup.models.transition import linear
    from stonesoup.predictor.kalman import KalmanPredictor
    from stonesoup.types.array import StateVectors
    from stonesoup.types.detection import Detection
    from stonesoup.types.state import GaussianState
    from stonesoup.types.track import Track
    from stonesoup.updater.kalman import KalmanUpdater

    settings, epoch = build_settings(scene.parameters), datetime(2000, 1, 1)
    axis = linear.ConstantVelocity(settings.motion.noise_density)
    predictor = KalmanPredictor(linear.CombinedLinearGaussianTransitionModel([axis, axis]))
    updaters, associators = {}, {}
    for name, sensor in settings.sensors.items():
        updaters[name] = KalmanUpdater(LinearGaussian(4, (0, 2), sensor.noise**2 * np.eye(2)))
        density = sensor.clutter_per_scan / _area(sensor.region)
        associators[name] = JPDAwithLBP(
            PDAHypothesiser(
                predictor, updaters[name], density, sensor.detection_probability, 0.9999
            )
        )
    spread = np.diag([settings.birth.position_std**2, settings.birth.velocity_std**2] * 2)
    sites = np.reshape(settings.birth.sites, (-1, 2))
    tracks = [Track([GaussianState([x, 0, y, 0], spread, epoch)]) for x, y in sites]

    def step(time: float, detections: dict[str, np.ndarray]) -> np.ndarray:
        moment = epoch + timedelta(seconds=time)
        for name, points in detections.items():
            scan = {Detection(point, timestamp=moment) for point in points}
            for track, options in associators[name].associate(set(tracks), scan, moment).items():
                states = [updaters[name].update(one) if one else one.prediction for one in options]
                mean, covariance = gm_reduce_single(
                    StateVectors([state.state_vector for state in states]),
                    np.stack([state.covar for state in states], axis=2),
                    np.array([float(one.probability) for one in options]),
                )
                track.append(GaussianState(mean, covariance, moment))
        return np.array([track.state_vector[[0, 2], 0] for track in tracks], float)

    return step

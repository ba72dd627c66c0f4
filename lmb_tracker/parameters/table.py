"""Every parameter, declared once: default, description, unit and range."""

import math
from dataclasses import dataclass, field
from functools import cached_property

from lmb_tracker.parameters.message_fields import FieldSettings, layout_of
from lmb_tracker.parameters.object_profiles import ObjectSettings
from lmb_tracker.parameters.rule import parameter


@dataclass(frozen=True)
class FilterSettings:
    variant: str = parameter(
        "rpu", "The multi-sensor filter.", choices=("rpu", "pu", "ga", "aa", "ic", "mgs"), live=True
    )
    prune_below: float = parameter(
        1e-4, "Tracks less likely than this are forgotten.", "", 1e-12, 0.5, live=True
    )
    occlusion_time: float = parameter(
        4.0,
        "How long a published track may go unseen and still return with its id; 0 for no "
        "model of occlusion. Not used with birth sites.",
        "s",
        0,
        1e3,
        live=True,
    )
    gate: float = parameter(
        5.0, "A track takes no detection further away than this.", "sigma", 1, 1000, live=True
    )
    samples: int = parameter(1000, "Gibbs samples a window, for `mgs`.", "", 1, 100_000)
    seed: int = parameter(0, "Seed of the Gibbs sampler, for `mgs`.", "", 0, 2**31)


@dataclass(frozen=True)
class MotionSettings:
    model: str = parameter(
        "interacting",
        "How objects move. With birth sites, or if `noise_density` is set, the default is "
        "`constant_velocity`.",
        choices=(
            "interacting",
            "constant_velocity",
            "constant_velocity_3d",
            "constant_acceleration",
            "coordinated_turn",
        ),
    )
    noise_density: float = parameter(
        0.5,
        "Variance that velocity gains a second (acceleration, for `constant_acceleration`). For "
        "`interacting`, that of steady motion. If set, it outranks the built-in profiles.",
        "m^2/s^3",
        1e-9,
        1e6,
        live=True,
    )
    turn_noise_density: float = parameter(
        0.05,
        "Variance that the turn rate gains a second, for `coordinated_turn`.",
        "rad^2/s^3",
        1e-9,
        100,
        live=True,
    )
    survival_per_second: float = parameter(
        0.9, "Probability that an object still exists a second later.", "", 1e-6, 1, live=True
    )


@dataclass(frozen=True)
class BirthSettings:
    model: str = parameter(
        "detections",
        "Start tracks from unexplained detections, or at fixed sites.",
        choices=("detections", "sites"),
    )
    rate: float = parameter(
        0.2,
        "New objects expected in a sensor's view, for `detections`.",
        "1/s",
        1e-9,
        1e6,
        live=True,
    )
    sites: tuple[float, ...] = parameter((), "x, y of each site (x, y, z in 3D), for `sites`.", "m")
    existence: float = parameter(
        0.03, "Probability of a birth at each site in each window.", "", 1e-9, 0.999, live=True
    )
    position_std: float = parameter(10.0, "Spread of births round a site.", "m", 1e-3, 1e4)
    velocity_std: float = parameter(
        3.0,
        "Spread of a new object's velocity. If set, it outranks the built-in profiles.",
        "m/s",
        1e-3,
        1e4,
    )


@dataclass(frozen=True)
class OutputSettings:
    min_existence: float = parameter(
        0.5,
        "Less likely tracks are not published. With birth sites the default is 0, as in the paper.",
        "",
        0,
        1,
        live=True,
    )
    debounce: float = parameter(
        0.0,
        "Keeps tracks from flashing up and blinking, but delays real ones. A track whose "
        "existence is under 0.99 waits this long to be published, and a withdrawn one stays away "
        "this long.",
        "s",
        0,
        60,
        live=True,
    )
    max_coast: float = parameter(
        3.0,
        "A track unseen for longer is not published. With birth sites the default is 1e6.",
        "s",
        0.01,
        1e6,
        live=True,
    )
    min_speed: float = parameter(
        0.0, "Publish only tracks that clearly move faster than this.", "m/s", 0, 1e4, live=True
    )
    predict_to_now: bool = parameter(
        False, "Predict tracks from their window's end to the moment they are published."
    )
    detections_3d: bool = parameter(False, "Also publish `tracks_3d`, a Detection3DArray.")
    horizon: float = parameter(
        1.0,
        "How far ahead `track_cloud` and the `path` markers predict each track; 0 for where it is.",
        "s",
        0,
        60,
        live=True,
    )
    marker_rate: float = parameter(10.0, "Most marker arrays a second.", "Hz", 0.1, 1000)


@dataclass(frozen=True)
class LimitSettings:
    tracks: int = parameter(
        50_000, "Most tracks, tentative ones included; the least likely are shed.", "", 1, 1e7
    )
    detections: int = parameter(
        5000,
        "Most detections a scan, and a quarter of the most returns before clustering; the weakest, "
        "or else the furthest, are shed.",
        "",
        1,
        1e7,
    )
    queue: int = parameter(
        500, "Most scans of a sensor that wait; the oldest are shed.", "", 1, 1e5
    )


@dataclass(frozen=True)
class SensorSettings:
    topic: str = parameter("", "Topic of the detections. The default is the sensor's name.")
    type: str = parameter(
        "PoseArray",
        "A [built-in type or preset](messages.md), any `package/msg/Type` with "
        "`fields`, or `package.module:Class`.",
    )
    model: str = parameter(
        "",
        "position, range_bearing, bearing, or `package.module:Class`. The default suits `type`.",
    )
    enabled: bool = parameter(True, "Whether its scans are used.", live=True)
    frame: str = parameter("", "Frame to assume in place of the header's.")
    view_frame: str = parameter(
        "",
        "The sensor's own frame, if its PoseArray or Detection3DArray comes in another. The view "
        "and ranges start there.",
    )
    stamp: str = parameter(
        "header", "Where a scan's time comes from.", choices=("header", "arrival")
    )
    time_offset: float = parameter(0.0, "Added to its stamps.", "s", -60, 60)
    yaw_offset: float = parameter(
        0.0,
        "Added to its yaw in tf, anticlockwise from above.",
        "rad",
        -math.pi,
        math.pi,
        live=True,
    )
    flip_y: bool = parameter(
        False, "Whether its positions have y reversed, as an OAK camera's do in an optical frame."
    )
    reliability: str = parameter(
        "auto",
        "The subscription's QoS. `auto` is reliable until a best-effort publisher appears.",
        choices=("auto", "reliable", "best_effort"),
    )
    noise: float = parameter(
        0.3,
        "Standard deviation of position or range. For LaserScan the default is 0.1.",
        "m",
        1e-4,
        1e4,
        live=True,
    )
    angle_noise: float = parameter(
        0.02,
        "Standard deviation of azimuth. With `position` the default is 0, and a value adds noise "
        "across the line of sight.",
        "rad",
        0,
        1,
        live=True,
    )
    elevation_noise: float = parameter(
        0.1, "Standard deviation of elevation, in 3D.", "rad", 1e-6, 3, live=True
    )
    doppler_noise: float = parameter(
        0.3, "Standard deviation of range rate.", "m/s", 1e-4, 1e3, live=True
    )
    correlation_time: float = parameter(
        0.0,
        "How long its errors last. Scans closer together count for less.",
        "s",
        0,
        1e3,
        live=True,
    )
    weight: float = parameter(1.0, "Relative weight, for `ga` and `aa`.", "", 1e-6, 1e6, live=True)
    detection_probability: float = parameter(
        0.8, "Probability that a scan reports an object in view.", "", 1e-3, 1, live=True
    )
    miss_run: float = parameter(
        1.0,
        "Mean length of a run of misses, once it has lost sight of an object.",
        "s",
        1e-3,
        1e3,
        live=True,
    )
    silent_when_empty: bool = parameter(
        False,
        "Whether silence means that it found nothing. Not used once it has published an empty "
        "scan. For detectors of boxes the default is true.",
        live=True,
    )
    half_detection_range: float = parameter(
        0.0, "Range at which that probability has halved; 0 for none.", "m", 0, 1e7, live=True
    )
    shadow_width: float = parameter(
        0.0,
        "Width of the area hidden behind each confirmed track. There, detection probability "
        "is multiplied by 0.3 and no track starts. With 0, occlusion is only estimated from "
        "known sizes.",
        "m",
        0,
        1e4,
        live=True,
    )
    clutter_per_scan: float = parameter(1.0, "False detections a scan.", "", 0, 1e6, live=True)
    clutter_memory: float = parameter(
        0.0, "Time over which to learn where clutter persists; 0 for never.", "s", 0, 1e5, live=True
    )
    region: tuple[float, ...] = parameter(
        (),
        "x0, x1, y0, y1. Clutter is spread over this much area. Detections outside it are kept.",
        "m",
    )
    field_of_view: float = parameter(
        round(2 * math.pi, 4),
        "Whole horizontal angle, centred on the sensor's x axis, or z in an optical frame. "
        "CameraInfo gives a camera's.",
        "rad",
        0.01,
        6.3,
    )
    min_range: float = parameter(0.0, "Near end of the view.", "m", 0, 1e7)
    max_range: float = parameter(0.0, "Far end of the view; 0 for none.", "m", 0, 1e7)
    crop_to_view: bool = parameter(
        True,
        "Whether detections beyond `field_of_view` and `max_range` are dropped. If not, those "
        "limits only set where a miss counts.",
    )
    starts_tracks: bool = parameter(True, "Whether its detections may start tracks.", live=True)
    cluster_radius: float = parameter(
        0.0,
        "Returns this close together are one object, unless tracks show them to be two. For "
        "RadarScan, PointCloud2 and LaserScan the default is 0.5.",
        "m",
        0,
        1e4,
        live=True,
    )
    free_space_time: float = parameter(
        0.0,
        "With no Doppler, a return is moving if its place was seen free within this time. 0 "
        "treats all as moving. For LaserScan the default is 3.",
        "s",
        0,
        1e3,
        live=True,
    )
    doppler: str = parameter(
        "receding",
        "Which way a positive Doppler value moves, or `none` to ignore it.",
        choices=("receding", "approaching", "none"),
    )
    max_doppler: float = parameter(
        0.0, "Range rate beyond which its Doppler wraps round; 0 for none.", "m/s", 0, 1e4
    )
    doppler_field: str = parameter("", "A cloud's Doppler field. The default finds it by name.")
    ego_compensated: bool = parameter(
        False, "Whether the driver has taken the sensor's own motion out of its velocities."
    )
    static_speed: float = parameter(
        0.0,
        "A return that is slower over the ground is ignored, unless it belongs to a track "
        "that stopped there.",
        "m/s",
        0,
        1e3,
        live=True,
    )
    min_score: float = parameter(
        0.0, "Detections that score less are dropped.", "", 0, 1, live=True
    )
    weigh_by_score: bool = parameter(
        True, "Treat a score as evidence of whether the detection is real.", live=True
    )
    even_score: float = parameter(
        0.5, "The score of a detection that is as likely real as false.", "", 1e-3, 0.999, live=True
    )
    classes: tuple[str, ...] = parameter(
        (), "Keep only detections of these classes. The default is all.", holds_names=True
    )
    camera_info: str = parameter(
        "", "CameraInfo topic. The default is `camera_info` beside `topic`."
    )
    image: str = parameter(
        "",
        "A camera's image topic, over which RViz draws the tracks. The tracker never reads it.",
    )
    image_size: tuple[float, ...] = parameter(
        (), "Width and height of the image that boxes refer to, if it is not CameraInfo's.", "px"
    )
    letterbox: bool = parameter(
        False, "Whether that image keeps the camera's proportions, centred between bars."
    )
    rectified: bool = parameter(False, "Whether boxes come from the rectified image.")
    range_from: str = parameter(
        "none",
        "How a box gives range: from its foot on the ground, or from `object_height`.",
        choices=("none", "ground", "height"),
    )
    ground_z: float = parameter(
        0.0, "Height of the ground in `frame`, or above `ground_frame`.", "m", -1e5, 1e5
    )
    ground_frame: str = parameter(
        "", "A frame that keeps its height above the ground, such as `base_footprint`."
    )
    boxes_hidden_parts: bool = parameter(
        False,
        "Whether its detector boxes the whole of a partly hidden object, as those trained on "
        "crowds do. Then no box is taken to stop short of the feet.",
    )
    foot_offset: float = parameter(
        0.0, "How far an object's centre lies beyond the range that its box gives.", "m", -100, 100
    )
    object_height: float = parameter(1.7, "Height of the objects.", "m", 1e-3, 1e3)

    fields: FieldSettings = field(default_factory=FieldSettings)

    @cached_property
    def is_detector(self) -> bool:
        """Its messages hold boxes, which may have scores and classes."""
        return self.type.lower() != "posearray" and bool(layout_of(self.type, self.fields))

    @cached_property
    def reports_places(self) -> bool:
        """Its messages hold plain positions, which mean the same in any frame."""
        return layout_of(self.type, self.fields) == "places"


@dataclass(frozen=True)
class Settings:
    frame: str = parameter("map", "The fixed frame of the tracks.")
    rate: float = parameter(
        10.0,
        "Windows a second. Each window fuses the scans of 1 / `rate` seconds, and publishes once.",
        "Hz",
        0.01,
        1000,
    )
    max_delay: float = parameter(
        0.3,
        "Longest that a window waits for a scan, or a scan for tf; at most `max_age`.",
        "s",
        0,
        60,
    )
    max_age: float = parameter(
        1.0, "A scan further than this from the clock is dropped.", "s", 0.001, 600
    )
    threads: int = parameter(0, "Threads for sensor updates; 0 for one a core.", "", 0, 256)
    filter: FilterSettings = FilterSettings()
    motion: MotionSettings = MotionSettings()
    birth: BirthSettings = BirthSettings()
    output: OutputSettings = OutputSettings()
    limits: LimitSettings = LimitSettings()
    objects: dict[str, ObjectSettings] = field(default_factory=dict)
    sensors: dict[str, SensorSettings] = field(default_factory=dict)

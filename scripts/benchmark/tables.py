"""What the accuracy tables hold. To add a table, add it to TABLES and its markers to the page."""

from dataclasses import dataclass

Selection = tuple[str, ...]
"""Patterns for sequence folders, below the data folder."""

FILTERED = ("MOT17-filtered/*",)
FILMED = tuple(f"MOT17-filtered/MOT17-{video}-*" for video in ("04", "09", "11"))
THREE = tuple(pattern.replace("*", "SDP") for pattern in FILMED)
RAW_DPM = tuple(pattern.replace("-filtered", "").replace("*", "DPM") for pattern in FILMED)
SEEN = (*THREE[1:], "MOT17-moving/*", "MOT15-frcnn/*")  # with frames, from six videos

NO_IMAGES = "--no-images"
NO_FILLING = "--no-interpolate"


@dataclass(frozen=True)
class Row:
    """One run of `lift track`, in which each video gets a model that never saw it."""

    label: str
    sequences: Selection
    flags: tuple[str, ...] = ()
    timed: bool = False  # start from an empty work folder, so that its seconds can be shown


def whole_set(name: str, *flags: str) -> Row:
    return Row(name, (f"{name}/*",), flags)


OBJECT_SETS = (
    "Zebrafish", "Flies", "GMOT-simulated", "KITTI-rrc", "KITTI-pointrcnn", "UAVDT-simulated",
    "SportsMOT-simulated", "KITTI-rrc-slow", "MOT17-yolox-slow", "DanceTrack-slow",
)  # fmt: skip
SETS = (
    "MOT17-filtered", "MOT17", "MOT17-yolox", "MOT17-panning", "MOT15", "MOT15-frcnn", "MOT20",
    "DanceTrack", *OBJECT_SETS,
)  # fmt: skip
HEADLINE = {  # the objects, and their detections
    "MOT17-yolox": ("People", "YOLOX"),
    "DanceTrack": ("Dancers", "YOLOX"),
    "KITTI-rrc": ("Cars", "RRC"),
    "Zebrafish": ("Fish", "Faster R-CNN"),
    "SportsMOT-simulated": ("Players", "simulated"),
    "KITTI-rrc-slow": ("Cars at 2.5 frames a second", "RRC"),
}
# Each of lift's runs, and others' HOTA / IDF1 / MOTA on the same boxes.
PUBLISHED = [
    (whole_set("MOT17-filtered", NO_FILLING), {"Lif_T, no interpolation": "54.7 / 64.3 / 52.8"}),
    (
        whole_set("MOT17-filtered"),
        {"Lif_T, linear interpolation": "59.4 / 68.9 / 59.5", "Lif_T": "62.9 / 72.4 / 67.0"},
    ),
    (
        Row("Its videos 04, 09 and 11", FILMED, ("--config", "accurate")),
        {"Lif_T": "67.2 / 76.4 / 71.8"},
    ),
    (
        whole_set("MOT17-yolox"),
        {"BoostTrack": "71.6 / 84.0", "OccluBoost": "71.1 / 85.3", "StrongSORT++": "70.8 / 83.3"},
    ),
]
PANNING, FISH = ("MOT17-panning/*",), ("Zebrafish/*",)


def _set(*assignments: str) -> tuple[str, ...]:
    return tuple(word for assignment in assignments for word in ("--set", assignment))


_PLAIN = _set("post.smooth=false")
_UNREFINED = _set("detector.refine=false")
_VI, _VE = "visual.interpolate=true", "visual.extrapolate=true"
_STATIC, _UNFILLED = "post.fill=linear_if_static", "post.fill=none"

TABLES = {
    "identity": [
        Row("MOT17-panning", PANNING),
        Row("MOT17-panning", PANNING, _set("link.reidentify=false")),
        Row("MOT17-panning", PANNING, _set("reid.enabled=false")),
        Row("MOT17-panning", PANNING, (NO_IMAGES,)),
        Row("Zebrafish", FISH),
        Row("Zebrafish", FISH, ("--count", "5")),
    ],
    "presets": [
        Row("all detectors", FILMED),
        Row("all detectors", FILMED, ("--config", "accurate")),
        Row("SDP", THREE),
        Row("SDP", THREE, ("--config", "lif_t")),
        Row("SDP", THREE, ("--config", "lif_t", *_UNREFINED)),
        Row("raw DPM", RAW_DPM),
        Row("raw DPM", RAW_DPM, _set("detector.refine=true")),
        Row("raw DPM", RAW_DPM, ("--config", "lif_t_simint")),
        Row("raw DPM", RAW_DPM, ("--config", "lif_t_simint", *_UNREFINED)),
    ],
    "post": [
        Row("none", THREE, (NO_FILLING,)),
        Row("SI", THREE, _PLAIN + _set(_STATIC)),
        Row("SI*", THREE, _PLAIN + _set("post.fill=linear")),
        Row("VI", THREE, _PLAIN + _set(_VI, _UNFILLED)),
        Row("VI + VE", THREE, _PLAIN + _set(_VI, _VE, _UNFILLED)),
        Row("VI + VE + SI", THREE, _PLAIN + _set(_VI, _VE, _STATIC)),
        Row("learned filling", THREE, _PLAIN),
        Row("and smoothing, the default", THREE),
    ],
    "cues": [
        Row("boxes alone", SEEN, (NO_IMAGES,), timed=True),
        Row("+ camera motion", SEEN, _set("reid.enabled=false"), timed=True),
        Row("+ appearance", SEEN, _set("camera.method=none"), timed=True),
        Row("+ both, the default", SEEN, timed=True),
        Row("+ both and flow matching", SEEN, _set("matching.method=flow"), timed=True),
        Row("+ both and DeepMatching", SEEN, _set("matching.method=deepmatching"), timed=True),
    ],
}

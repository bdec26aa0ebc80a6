"""What the accuracy tables hold. To add a table, add it to TABLES and its markers to the page."""

from dataclasses import dataclass, field

Selection = tuple[str, ...]
"""Patterns for sequence folders, below the data folder."""

FILTERED = ("MOT17-filtered/*",)
NINE = tuple(f"MOT17-filtered/MOT17-{video}-*" for video in ("04", "09", "11"))
THREE = tuple(pattern.replace("*", "SDP") for pattern in NINE)
RAW_DPM = tuple(pattern.replace("-filtered", "").replace("*", "DPM") for pattern in NINE)
SEEN = (*THREE, "MOT17-moving/*", "MOT15-frcnn/*")  # with frames, from seven videos

NO_IMAGES = "--no-images"
NO_FILLING = "--no-interpolate"


@dataclass(frozen=True)
class Row:
    """One run of `lift track`, in which each video gets a model that never saw it."""

    label: str
    sequences: Selection
    flags: tuple[str, ...] = ()
    targets: dict[str, float] = field(default_factory=dict)
    timed: bool = False  # start from an empty work folder, so that its seconds can be shown


ACCURACY = [
    Row("the nine", NINE, (NO_FILLING,), {"IDF1": 71.0}),
    Row("the nine", NINE, (), {"HOTA": 65.0, "IDF1": 75.0}),
    Row("MOT17-filtered", FILTERED, (NO_IMAGES, NO_FILLING), {"IDF1": 62.5}),
    Row("MOT17-filtered", FILTERED, (), {"IDF1": 69.0}),
    Row("MOT17", ("MOT17/*",), (), {"HOTA": 50.5, "IDF1": 61.0}),
    Row("MOT17-yolox", ("MOT17-yolox/*",), (), {"HOTA": 71.0, "IDF1": 84.0}),
    Row("MOT15", ("MOT15/*",)),
    Row("MOT15-frcnn", ("MOT15-frcnn/*",), (), {"HOTA": 56.0}),
    Row("MOT20", ("MOT20/*",), (), {"HOTA": 60.0}),
    Row("DanceTrack", ("DanceTrack/*",), (), {"HOTA": 52.0}),
]

OBJECT_SETS = (
    "Zebrafish", "Flies", "GMOT-simulated", "KITTI-rrc", "KITTI-pointrcnn", "UAVDT-simulated",
    "SportsMOT-simulated", "KITTI-rrc-slow", "MOT17-yolox-slow", "DanceTrack-slow",
)  # fmt: skip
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
        Row("the nine", NINE),
        Row("the nine", NINE, ("--config", "accurate"), {"IDF1": 76.4, "MOTA": 69.0}),
        Row("its SDP sequences", THREE),
        Row("its SDP sequences", THREE, ("--config", "lif_t")),
        Row("its SDP sequences", THREE, ("--config", "lif_t", *_UNREFINED)),
        Row("its SDP sequences", THREE, ("--config", "lif_t_simint", *_UNREFINED)),
    ],
    "post": [
        Row("assignment", NINE, (NO_FILLING,)),
        Row("+ SI", NINE, _PLAIN + _set(_STATIC)),
        Row("+ SI*", NINE, _PLAIN + _set("post.fill=linear")),
        Row("+ VI", NINE, _PLAIN + _set(_VI, _UNFILLED)),
        Row("+ VI + VE", NINE, _PLAIN + _set(_VI, _VE, _UNFILLED)),
        Row("+ VI + VE + SI", NINE, _PLAIN + _set(_VI, _VE, _STATIC)),
        Row("+ learned filling", NINE, _PLAIN),
        Row("+ learned filling and smoothing", NINE),
    ],
    "refine": [
        Row("as they come", RAW_DPM),
        Row("filtered by DETR", RAW_DPM, _set("detector.refine=true")),
        Row("as they come", RAW_DPM, ("--config", "lif_t_simint", *_UNREFINED)),
        Row("filtered by DETR", RAW_DPM, ("--config", "lif_t_simint")),
    ],
    "cues": [
        Row("boxes alone", SEEN, (NO_IMAGES,), timed=True),
        Row("+ camera motion", SEEN, _set("reid.enabled=false"), timed=True),
        Row("+ appearance", SEEN, _set("camera.method=none"), timed=True),
        Row("+ both, the default", SEEN, timed=True),
        Row("+ both and flow matching", SEEN, _set("matching.method=flow"), timed=True),
        Row("+ both and DeepMatching", SEEN, _set("matching.method=deepmatching"), timed=True),
    ],
    "lifted": [
        Row("with lifted edges", FILTERED, (NO_FILLING,)),
        Row("without", FILTERED, (NO_FILLING, *_set("graph.lifted=false"))),
    ],
}

"""The JSON and XML of other tools: where the records are, and what their values mean.

A path is keys, tags or attributes between slashes, in which `*` is any key and a number picks from
a list. A column's path starts at the record, `../` goes up, `/` starts at the top, and `#` is the
key or the position of what holds the record. Of paths between `|`, the first found counts.
"""

from dataclasses import dataclass, field


@dataclass(frozen=True)
class Layout:
    """Its `columns` have the roles of a table's header, and these:

    `outline` is a list of points, `shape` what they describe, and `visible` is 0 for no object.
    """

    tool: str
    records: str
    marks: str  # paths from the top, parted by spaces, that all lead somewhere; `path=value` too
    columns: dict[str, str]
    # Paths from the first record, for `fps`, `width`, `height`, `names` of classes by their
    # numbers, whether boxes are `normalised`, the `unit` of length and the size of a `pixel` in it
    stated: dict[str, str] = field(default_factory=dict)
    videos: str = ""  # the path to each one's name, if a file may hold several
    regions: str = ""  # the path to boxes, with the same columns, in which nothing is labelled
    normalised: bool = False
    zero_based: bool = False


def _box(roles: str, keys: str, within: str = "") -> dict[str, str]:
    return {role: within + key for role, key in zip(roles.split(), keys.split(), strict=True)}


_MEGADETECTOR = _box("x y w h", "0 1 2 3", "bbox/") | {"score": "conf", "class": "category"}
_OTVISION = {"score": "confidence", "class": "class", "id": "track-id", "frame": "frame|#"}
_OTVISION_STATED = {
    "fps": "/metadata/video/actual_fps|/metadata/video/recorded_fps",
    "normalised": "/metadata/detection/normalized_bbox",
    **_box("width height", "width height", "/metadata/video/"),
}
_FRAME = "../frame_id|../frame_number|../frame_index|../frame|#"

LABEL_STUDIO = tuple(
    Layout(
        "Label Studio",
        f"{within}/sequence",
        f"{within}/sequence/enabled",
        _box("frame x y w h", "frame x y width height")
        | {"rotation": "rotation", "enabled": "enabled", "last": "../framesCount|../frameCount"}
        | {"class": "../labels/0", "score": "score", "video": video, "seconds": "../duration"},
        videos=video,
        normalised=True,
    )
    for within, video in (
        ("annotations/result/value", "/data/video|/data/video_url|/data/*"),
        ("predictions/result/value", "/data/video|/data/video_url|/data/*"),
        ("box", "/video|/video_url"),  # its JSON-MIN
    )
)

LAYOUTS = (  # the first that fits is used
    *LABEL_STUDIO,
    Layout(
        "MegaDetector",
        "images/detections",
        "detection_categories images/detections/frame_number",
        _MEGADETECTOR | {"frame": "frame_number", "video": "../file"},
        {"fps": "../frame_rate", "names": "/detection_categories"},
        videos="images/file",
        normalised=True,
        zero_based=True,
    ),
    Layout(
        "MegaDetector",
        "images/detections",
        "detection_categories images/file",
        _MEGADETECTOR | {"image": "../file"},
        {"names": "/detection_categories"},
        normalised=True,
    ),
    Layout(
        "Darknet",
        "objects",
        "objects/relative_coordinates",
        _box("cx cy w h", "center_x center_y width height", "relative_coordinates/")
        | {"frame": _FRAME, "score": "confidence", "class": "class_id", "name": "name"},
        normalised=True,
    ),
    Layout(
        "Roboflow",
        "predictions",
        "predictions/x predictions/width predictions/confidence image/width",
        _box("cx cy w h score name id", "x y width height confidence class tracker_id")
        | {"frame": _FRAME, "class": "class_id|class"},
        _box("width height", "width height", "../image/"),
    ),
    *(
        Layout(
            "OTVision",
            records,
            f"{version} {records}",
            _box(roles, "x y w h") | _OTVISION,
            _OTVISION_STATED,
        )
        for version, roles in (
            ("metadata/otdet_version=1.0", "cx cy w h"),
            ("metadata/otdet_version", "x y w h"),
        )
        for records in ("data/detections", "data/*/detections")
    ),
    Layout(
        "LabelMe",
        "shapes",
        "imagePath shapes",
        {"outline": "points", "shape": "shape_type", "class": "label", "id": "group_id"},
        _box("width height", "imageWidth imageHeight", "/"),
    ),
    Layout(
        "Pascal VOC",
        "annotation/object",
        "annotation/size|annotation/object/bndbox",
        _box("x y x2 y2", "xmin ymin xmax ymax", "bndbox/") | {"class": "name", "id": "trackid"},
        _box("width height", "width height", "../size/"),
    ),
    Layout(
        "UA-DETRAC",
        "sequence/frame/target_list/target",
        "sequence/frame/num",
        _box("x y w h", "box/left|left box/top|top box/width|width box/height|height")
        | {"frame": "../../num", "id": "id", "class": "attribute/vehicle_type"},
        regions="sequence/ignored_region/box",
    ),
    Layout(
        "TrackMate",
        "TrackMate/Model/AllSpots/SpotsInFrame/Spot",
        "TrackMate/Model",
        _box("px py pz radius", "POSITION_X POSITION_Y POSITION_Z RADIUS")
        | {"frame": "FRAME|../frame", "visible": "VISIBILITY"},
        {"unit": "../../../spatialunits", "pixel": "/TrackMate/Settings/ImageData/pixelwidth"},
        zero_based=True,
    ),
    Layout(
        "TrackMate",  # its export of tracks alone
        "Tracks/particle/detection",
        "Tracks/particle",
        _box("frame px py pz id", "t x y z #"),
        {"unit": "/Tracks/spaceUnits"},
        zero_based=True,
    ),
)

"""SLEAP's own `.slp` files, through sleap-io. Their videos are never opened."""

from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from lift._data import Array
from lift._errors import LiftError
from lift._io.boxes.poses import with_poses
from lift._io.boxes.table import ReadRequest, Table
from lift._io.boxes.track_names import mended_names, track_numbers
from lift._io.boxes.videos import video_names
from lift._io.files import limits
from lift._io.files.atomic import replacing
from lift._io.files.hdf5 import open_hdf5, pose_library

_TABLES = ("frames", "instances", "points", "pred_points")


def read_sleap(path: Path, request: ReadRequest) -> Table:
    """The poses of one video. A user's correction stands for the prediction that it replaces."""
    labels = _load(path)
    video = _video(labels, path, request)
    found = _poses(labels, video)
    if len({tuple(pose.skeleton.node_names) for _, pose, _ in found}) > 1:
        raise LiftError(f"{path}: its poses have different skeletons. Save each kind apart.")
    points = np.full((len(found), len(found[0][1].points) if found else 1), np.nan + 0j)
    scores = np.full(points.shape, np.nan)
    for row, (_, pose, _) in enumerate(found):
        points[row] = pose.numpy() @ [1, 1j]
        if "score" in pose.points.dtype.names:
            scores[row] = pose.points["score"]
    frames = np.array([frame for frame, _, _ in found], np.int64)
    columns = {"frame": frames.astype(np.float64), "id": track_numbers(_names(found))}
    shape: Any = (video is not None and video.backend_metadata.get("shape")) or ()
    table = Table(
        str(path),
        columns,
        frames,
        "frame",
        zero_based=True,
        image_size=limits.stated_size([(shape[2], shape[1])]) if len(shape) == 4 else None,
        annotator=partial(_annotate, path, request),
    )
    return with_poses(table, points, scores, request.settings.point_size)


def videos_in(path: Path) -> list[str]:
    """The names of the videos that it holds. Any fault waits until it is read."""
    with suppress(LiftError):
        return list(_videos(_load(path, lazy=True)))
    return []


def _load(path: Path, lazy: bool = False) -> Any:
    library = pose_library("sleap_io", path)
    with open_hdf5(path) as file:
        limits.check_cells(sum(4 * file[name].size for name in _TABLES if name in file), path)
        return library.load_slp(str(path.absolute()), open_videos=False, lazy=lazy)


def _videos(labels: Any) -> dict[str, Any]:
    paths = []
    for at, video in enumerate(labels.videos):
        given = (video.source_video or video).filename
        path = given if isinstance(given, str) else str(Path(given[0]).parent)
        paths.append(f"{at}/{path}" if path in paths else path)
    return dict(zip(video_names(paths).values(), labels.videos, strict=True))


def _video(labels: Any, path: Path, request: ReadRequest) -> Any:
    videos = _videos(labels)
    return videos.get(request.chosen_video(list(videos), path))


def _poses(labels: Any, video: Any) -> list[tuple[int, Any, list[Any]]]:
    """The frame of each pose that has a point, the pose, and the predictions that it replaces."""
    found = []
    for frame in (frame for frame in labels.labeled_frames if frame.video is video):
        unused = {id(pose): pose for pose in frame.predicted_instances}
        for pose in frame.user_instances:
            same = [
                key
                for key, other in unused.items()
                if other is pose.from_predicted or (pose.track and other.track is pose.track)
            ]
            found.append((frame.frame_idx, pose, [unused.pop(key) for key in same]))
        found += [(frame.frame_idx, pose, []) for pose in unused.values()]
    return [entry for entry in found if not entry[1].is_empty]


def _names(found: list[tuple[int, Any, list[Any]]]) -> Array:
    return np.array([pose.track.name if pose.track else "" for _, pose, _ in found], object)


def _annotate(path: Path, request: ReadRequest, ids: Array, target: Path) -> None:
    library, labels = pose_library("sleap_io", path), _load(path)
    found = _poses(labels, _video(labels, path, request))
    before = {id(pose.track) for _, pose, _ in found}
    tracks = {track.name.strip(): track for track in labels.tracks} | {"": None}
    for (_, pose, replaced), name in zip(found, mended_names(_names(found), ids), strict=True):
        if name not in tracks:
            labels.tracks.append(tracks.setdefault(name, library.Track(name)))
        for one in (pose, *replaced):
            one.track = tracks[name]
    emptied = before - {id(pose.track) for frame in labels for pose in frame.instances}
    labels.tracks = [track for track in labels.tracks if id(track) not in emptied]
    with replacing(target) as scratch:
        library.save_slp(labels, str(scratch), verbose=False)

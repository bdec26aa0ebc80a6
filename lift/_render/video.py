"""The video's images: tracks and errors drawn over the frames."""

import logging
from collections.abc import Iterator
from itertools import repeat

import cv2
import numpy as np
from scipy.ndimage import uniform_filter1d

from lift._data import FILLED, Array, Scene
from lift._render import marks
from lift._render.palette import SWITCH, track_colour
from lift._render.shapes import bgr, feet, line
from lift._render.site_layer import SiteLayer
from lift._render.subject import Subject, frame_span

_TRAIL_SECONDS = 1.5
_SWITCH_SECONDS = 0.7  # a switch takes one frame, which nobody would see
_NARROWEST, _LONGEST_SIDE = 640, 1280  # pixels; the key needs the first

_log = logging.getLogger("lift")


def video_size(scene: Scene, width: int | None = None) -> tuple[int, int]:
    """Width and height with the key bar, both even as H.264 needs."""
    if width is None:
        shrink = min(1, _LONGEST_SIDE / max(scene.width, scene.height))
        width = max(_NARROWEST, round(scene.width * shrink))
    height = int(np.clip(width * scene.height / scene.width, 32, 4096))
    return width + width % 2, height + height % 2 + marks.BAR_HEIGHT


def draw_frames(
    subject: Subject, numbers: Array, size: tuple[int, int], site: SiteLayer | None = None
) -> Iterator[Array]:
    """One BGR image of `size` for each of the ascending frame `numbers`."""
    scene, picture = subject.scene, (size[0], size[1] - marks.BAR_HEIGHT)
    scale = np.tile(np.divide(picture, (scene.width, scene.height)), 2)
    filled = bool((subject.tracks.rows == FILLED).any())
    bar = marks.key_bar(size[0], filled=filled, errors=subject.truth is not None)
    tags = _tags(subject)
    for frame, image in zip(numbers.tolist(), _backgrounds(subject, numbers, picture), strict=True):
        if site:
            site.draw(image, frame, scale[:2])
        _draw_misses(image, subject, frame, scale)
        _draw_tracks(image, subject, frame, scale, tags)
        yield np.vstack([image, marks.with_frame_number(bar, frame)])


def _tags(subject: Subject) -> dict[int, str]:
    """Each track's id, and its name, or its class where there are several to tell apart."""
    words = (
        subject.classes if len(set(subject.classes.values())) > 1 else {}
    ) | subject.track_names
    return {t: f"{t} {marks.drawable(words.get(t, ''))}".rstrip() for t in subject.rows_by_id}


def _backgrounds(subject: Subject, numbers: Array, size: tuple[int, int]) -> Iterator[Array]:
    blank, unread = marks.blank_canvas(size), 0
    images: Iterator[Array | None] = repeat(None, len(numbers))
    if subject.frames is not None:
        images = subject.frames.read(numbers, half=2 * size[0] <= subject.scene.width)
    for image in images:
        unread += image is None
        if image is None:
            yield blank.copy()
        else:
            # INTER_AREA is slow, and needed only where whole pixels would be skipped.
            method = cv2.INTER_AREA if image.shape[1] > 2 * size[0] else cv2.INTER_LINEAR
            yield cv2.resize(image, size, interpolation=method)
    if unread and subject.frames is not None:
        _log.warning("%s: %d frames could not be read and are blank.", subject.name, unread)


def _draw_misses(image: Array, subject: Subject, frame: int, scale: Array) -> None:
    if subject.truth is not None and subject.errors is not None:
        rows = frame_span(subject.truth.frames, frame, frame)
        for box in subject.truth.boxes[rows][subject.errors.missed[rows]]:
            marks.missed_box(image, box * scale)


def _draw_tracks(
    image: Array, subject: Subject, frame: int, scale: Array, tags: dict[int, str]
) -> None:
    tracks, errors = subject.tracks, subject.errors
    span = frame_span(tracks.frames, frame, frame)
    ids = dict(enumerate(tracks.ids[span].tolist(), span.start))
    former_ids = _recent_switches(subject, frame)
    for track in ids.values():
        line(image, _trail(subject, track, frame) * scale[:2], bgr(track_colour(track)), 2)
    for row, track in ids.items():
        box = tracks.boxes[row] * scale
        draw = marks.dashed_box if tracks.rows[row] == FILLED else marks.solid_box
        draw(image, box, bgr(track_colour(track)))
        if errors is not None and errors.false[row]:
            marks.false_box(image, box)
        if track in former_ids:
            marks.switch_box(image, box)
    for row, track in ids.items():
        text, colour = tags[track], track_colour(track)
        if track in former_ids:
            text, colour = f"{track} was {former_ids[track]}", SWITCH
        marks.tag(image, tracks.boxes[row] * scale, text, bgr(colour))


def _trail(subject: Subject, track: int, frame: int) -> Array:
    """(n, 2): where the track has lately been, with the detector's jitter smoothed away."""
    rows = subject.rows_between(track, frame - _TRAIL_SECONDS * subject.scene.fps, frame)
    return uniform_filter1d(feet(subject.tracks.boxes[rows]), 7, axis=0, mode="nearest")


def _recent_switches(subject: Subject, frame: int) -> dict[int, int]:
    """For each track that has just taken over an object, the track that had it before."""
    times = subject.tracks.frames[subject.switches[:, 1]]
    recent = frame_span(times, frame - _SWITCH_SECONDS * subject.scene.fps, frame)
    return {new: old for old, new in subject.tracks.ids[subject.switches[recent]].tolist()}

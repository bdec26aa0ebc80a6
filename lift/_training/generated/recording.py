"""What else a recording may do to a clip: skip or repeat frames, or keep only points."""

from dataclasses import replace

import numpy as np

from lift._boxes import centres
from lift._features.motion.gaps import rows_in_frames
from lift._io.boxes.points import guessed_side
from lift._training.clips import Clip


def stuttering(clip: Clip, rng: np.random.Generator) -> Clip:
    """With some frames skipped or shown again. Tracking mends only the plain cases of either."""
    length, rate = clip.scene.length, np.exp(rng.uniform(np.log(0.005), np.log(0.2)))
    showings = np.ones(length, np.int64)
    if rng.random() < 0.6:
        lost = np.convolve(rng.random(length) < rate / 2, np.ones(rng.integers(1, 7)))[:length]
        showings[1:][lost[1:] > 0] = 0
    else:
        showings += (rng.random(length) < 2 * rate) * rng.integers(1, 4)
    pictures = np.repeat(np.arange(1, length + 1), showings)[:length]
    (rows, frames), (labelled, true_frames) = (
        rows_in_frames(table.frames, pictures) for table in (clip.detections, clip.truth)
    )
    frames, true_frames = frames + 1, true_frames + 1
    # Each copy of a box shows the copy of its label.
    partners, keys = clip.labels.partners[rows], (true_frames << 32) + labelled
    partners = np.where(partners < 0, -1, np.searchsorted(keys, (frames << 32) + partners))
    return replace(
        clip,
        scene=replace(clip.scene, length=len(pictures)),
        detections=replace(clip.detections.take(rows), frames=frames),
        truth=replace(clip.truth.take(labelled), frames=true_frames),
        labels=replace(clip.labels.take(rows), partners=partners),
        camera=clip.camera and clip.camera.take(np.r_[0, pictures]),
        crops=None if clip.crops is None else clip.crops[rows],
    )


def as_points(clip: Clip) -> Clip:
    """As a table of centres is read: squares of a guessed size, without scores."""
    found = clip.detections
    side = guessed_side(found.frames, centres(found.boxes))
    clip = clip.changed("boxes", lambda b: np.hstack([centres(b) - side / 2, 0 * b[:, 2:] + side]))
    return replace(clip, detections=replace(clip.detections, scores=np.ones(len(found))))

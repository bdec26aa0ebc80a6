"""Generated clips and variations keep their labels true."""

import numpy as np
import pytest

from lift._boxes import iou
from lift._training.folds import video_of
from lift._training.generated.scenes import generated_clip
from lift._training.variations import varied
from lift._training.virtual_camera import camera_moves, filmed, flipped


@pytest.mark.parametrize("seed", range(25))
def test_labels_follow_their_boxes_through_any_variation(seed):
    rng = np.random.default_rng(seed)
    original = generated_clip(rng)
    for clip in (original, varied(original, rng)):
        found, truth, labels = clip.detections, clip.truth, clip.labels
        assert (np.diff(found.frames) >= 0).all() and (np.diff(truth.frames) >= 0).all()
        assert (found.boxes[:, 2:] > 0).all() and found.frames.max(initial=1) <= clip.scene.length
        rows = np.flatnonzero((labels.partners >= 0) & (labels.hits == 1))
        partners = labels.partners[rows]
        assert found.frames[rows].tolist() == truth.frames[partners].tolist()
        assert labels.identities[rows].tolist() == truth.ids[partners].tolist()
        assert np.sum(iou(found.boxes[rows], truth.boxes[partners]) > 0.4) >= 0.95 * len(rows)


def test_the_known_camera_undoes_the_virtual_one():
    rng = np.random.default_rng(0)
    clip = next(
        c for c in iter(lambda: generated_clip(rng), None) if c.camera and len(c.truth) > 500
    )
    turned = flipped(clip, rng)
    again = filmed(turned, *camera_moves(turned.scene, 1.3, True, rng), rng)
    ways = []
    for one in (clip, again):
        places = one.camera.steadied(one.detections.frames, one.detections.boxes)[:, :2] @ [1, 1j]
        ways.append(dict(zip(one.detections.rows, places, strict=True)))
    before, after = np.array([(ways[0][row], place) for row, place in ways[1].items()]).T
    ratios = np.abs(after - np.roll(after, 100)) / np.abs(before - np.roll(before, 100))
    assert np.median(np.abs(ratios / np.median(ratios) - 1)) < 0.01


def test_a_pattern_says_which_sequences_are_one_video():
    names = ("tank4-top", "tank4-front", "tank12-top", "MOT17-04-SDP")
    assert [video_of(name, [r"tank\d+"]) for name in names] == [
        "tank4",
        "tank4",
        "tank12",
        "MOT17-04",
    ]

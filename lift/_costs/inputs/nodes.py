"""Inputs that tell whether a tracklet is real, and whether a track starts or ends with it."""

import numpy as np

from lift._costs.inputs.table import Values, squash
from lift._costs.inputs.video import with_video
from lift._features.motion.lines import ROUGHNESS, H, W, X, Y
from lift._features.tracklets import END, START, Tracklets

REAL, STARTS, ENDS = range(3)  # the network's outputs


class Nodes:
    """The tracklets that enter a level."""

    def __init__(self, tracklets: Tracklets, levels_done: int) -> None:
        self.cues, self.tracklets, self.levels_done = tracklets.cues, tracklets, levels_done

    def __len__(self) -> int:
        return len(self.tracklets)


NODES = with_video(Nodes)


@NODES.add
def levels_done(nodes: Nodes) -> Values:
    """How many levels have run. A scrap is the more suspect, the more found nothing for it."""
    return nodes.levels_done / (nodes.levels_done + 1)


@NODES.add
def time_to_video_ends(nodes: Nodes) -> Values:
    """Seconds from the video's start, and to its end."""
    scene, (first, last) = nodes.cues.scene, nodes.tracklets.frames
    return squash(np.array([first - 1, scene.length - last]) / scene.fps, 0.5)


@NODES.add
def length(nodes: Nodes) -> Values:
    """Seconds seen, boxes, and the share of its span in which it is seen."""
    sizes, (first, last) = nodes.tracklets.sizes, nodes.tracklets.frames
    return [squash(nodes.tracklets.seconds, 0.5), squash(sizes, 3), sizes / (last - first + 1)]


@NODES.add
def scores(nodes: Nodes) -> Values:
    """The mean and best score, the lead over the video's mean, and the share of strong boxes."""
    tracklets, scores = nodes.tracklets, nodes.cues.detections.scores
    return [
        tracklets.confidence,
        np.maximum.reduceat(scores[tracklets.rows], tracklets.bounds[:-1]),
        tracklets.confidence - scores.mean(),
        tracklets.mean(1.0 * (scores > 0.7 * nodes.cues.sure_score)),
    ]


@NODES.add
def crowding(nodes: Nodes) -> Values:
    """The mean overlap with another box, and share covered by nearer and by stronger ones."""
    return [nodes.tracklets.mean(column) for column in nodes.cues.crowding.T]


@NODES.add
def upright_size(nodes: Nodes) -> Values:
    """How its height and its shape depart from the video's usual ones."""
    states, mean = nodes.cues.states, nodes.tracklets.mean
    height, shape = np.log(states[:, H]), np.log(states[:, W] / states[:, H])
    height, shape = (mean(values) - np.median(values) for values in (height, shape))
    return [squash(height, 0.7), squash(np.abs(shape), 0.3)]


@NODES.add
def upright_travel(nodes: Nodes) -> Values:
    """From its start to its end, in heights."""
    lines = nodes.tracklets.lines[1]
    travelled = np.hypot(*(lines[END, :, k] - lines[START, :, k] for k in (X, Y)))
    return squash(travelled / lines[..., H].mean(0), 1.0)


@NODES.add
def roughness(nodes: Nodes) -> Values:
    """The scatter of its boxes about a line, at its ends."""
    return squash(nodes.tracklets.lines[1][..., ROUGHNESS].mean(0), 0.08)


@NODES.add
def sideways_exits(nodes: Nodes) -> Values:
    """From each end, the way to the image's side; then the speed towards it."""
    return [*squash(nodes.tracklets.borders, 0.5), *squash(nodes.tracklets.outward_speeds, 1.0)]

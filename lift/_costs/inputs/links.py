"""A link from one tracklet's end, the tail, to another's start, the head; and its plain inputs."""

from functools import cached_property

import numpy as np

from lift._boxes import centres, iou
from lift._costs.inputs.table import Values, squash
from lift._costs.inputs.video import with_video
from lift._costs.links import Links
from lift._data import Array
from lift._features.context import TrackletContext
from lift._features.motion.crowding import HIDDEN, OUTSCORED, OVERLAP
from lift._features.motion.lines import ROUGHNESS, VX, VY, W
from lift._features.motion.model import BOTH_ENDS, MOVE, ONE_END
from lift._features.tracklets import END, MIDDLE, QUICK, START

TAIL, HEAD = 0, 1
_ENDS = np.array([[END], [START]])  # of the tail's tracklet and the head's


class LinkGeometry:
    """Links, with what several of their inputs share.

    Arrays of (2, ..., m) go by TAIL and HEAD. Vectors are x + iy, in box sizes.
    """

    def __init__(self, context: TrackletContext, links: Links, paths: Array) -> None:
        self.context, self.tracklets, self.cues = context, context.tracklets, context.cues
        self.paths, self.members = paths, np.stack([links.tails, links.heads])
        self.rows = self.at_ends(self.tracklets.ends)
        self.frames = self.cues.detections.frames[self.rows]
        self.steps = self.frames[HEAD] - self.frames[TAIL]
        self.gap = self.steps / self.cues.scene.fps

    def __len__(self) -> int:
        return len(self.gap)

    def at_ends(self, table: Array) -> Array:
        """(2, m) or (2, k, m), from a (2, t) or (2, t, k) table by START and END."""
        both = table[_ENDS, self.members]
        return both if both.ndim == 2 else np.ascontiguousarray(both.swapaxes(1, 2))

    def by_axis(self, vectors: Array) -> Array:
        """(2, m) the parts of vectors along the video's main axis, and along the other."""
        return np.stack([vectors.real, vectors.imag])[self.cues.video.axes]

    @cached_property
    def lines(self) -> Array:
        """(3, 2, 10, m) the quick, the middle and the slow line."""
        return np.stack([self.at_ends(lines) for lines in self.tracklets.lines])

    @cached_property
    def sizes(self) -> Array:
        """(2, m) each end's box size, in steadied pixels."""
        return np.sqrt(self.lines[QUICK, :, W] * self.lines[QUICK, :, W + 1])

    @cached_property
    def unit(self) -> Array:
        return self.sizes.mean(0)

    @cached_property
    def moves(self) -> Array:
        """(3, m) from tail to head, by each line."""
        apart = self.lines[:, HEAD, :W] - self.lines[:, TAIL, :W]
        return (apart[:, 0] + 1j * apart[:, 1]) / self.unit

    @cached_property
    def velocities(self) -> Array:
        """(3, 2, m) by each line."""
        return (self.lines[:, :, VX] + 1j * self.lines[:, :, VY]) / self.unit

    @cached_property
    def ways(self) -> Array:
        """(3, m) the move that the tail's motion foretells, the head's, and both together."""
        classes = self.cues.detections.classes[self.rows[TAIL]]
        one, both = self.cues.motion.blend(self.steps, classes)
        alone = (one[:, None] * self.velocities).sum(0)
        return np.vstack([alone, (both * self.velocities.mean(1)).sum(0)]) * self.gap

    @cached_property
    def spreads(self) -> Array:
        """(12, m) see `MotionModel`."""
        return self.cues.motion.spreads(self.steps, self.cues.detections.classes[self.rows[TAIL]])

    @cached_property
    def pan(self) -> Array:
        """(2, m) the pixels by which the camera moved the tail's place during the gap."""
        cues, rows = self.cues, self.rows[TAIL]
        later = centres(cues.camera.seen(self.frames[HEAD], cues.states[rows]))
        return (later - cues.window.image_states[rows, :W]).T


LINKS = with_video(LinkGeometry)


@LINKS.add
def gap(links: LinkGeometry) -> Values:
    """The time between the two, on a short and a long scale."""
    return [squash(links.gap, 0.15), squash(links.gap, 2.0)]


@LINKS.add
def usual_errors(links: LinkGeometry) -> Values:
    """The gap in frames and on a very long scale; how far objects move in it, and motion errs."""
    spreads = [links.spreads[kind][links.cues.video.axes[0]] for kind in (MOVE, ONE_END, BOTH_ENDS)]
    return [squash(links.steps, 2), squash(links.gap, 15), *np.log(spreads) / 3]


@LINKS.add
def camera_move(links: LinkGeometry) -> Values:
    """How far the camera moved the picture during the gap, in box sizes and in images."""
    cues, way = links.cues, np.hypot(*links.pan)
    size = np.sqrt(cues.detections.boxes[links.rows[TAIL], W:].prod(1))
    return [squash(way / size, 1.0), squash(way / max(cues.scene.width, cues.scene.height), 0.3)]


@LINKS.each(tail=TAIL, head=HEAD)
def tracklet(end: int, links: LinkGeometry) -> Values:
    """Its seconds and boxes; its mean score, and that score's worth in this video."""
    tracklets, members = links.tracklets, links.members[end]
    return [
        squash(tracklets.seconds[members], 0.5),
        squash(tracklets.seconds[members], 5.0),
        squash(tracklets.sizes[members], 2),
        tracklets.confidence[members] / links.cues.video.sure_score,
        tracklets.reliability[members],
    ]


@LINKS.each(tail=TAIL, head=HEAD)
def box(end: int, links: LinkGeometry) -> Values:
    """The score, crowding and size of the box at the gap, and the roughness that leads to it."""
    cues, rows = links.cues, links.rows[end]
    return [
        cues.detections.scores[rows] / cues.video.sure_score,
        *cues.crowding[rows][:, [OVERLAP, HIDDEN, OUTSCORED]].T,
        squash(cues.log_sizes[rows], 0.7),
        squash(links.lines[MIDDLE, end, ROUGHNESS], 3 * cues.motion.jitter),
    ]


@LINKS.add
def overlap(links: LinkGeometry) -> Values:
    """Intersection over union of the two boxes at the gap."""
    return iou(*links.cues.detections.boxes[links.rows])


@LINKS.add
def same_path(links: LinkGeometry) -> Values:
    """Whether the problem over boxes put the two on one path."""
    tail, head = links.paths[links.rows]
    return (tail == head) & (tail >= 0)


@LINKS.add
def same_tracklet(links: LinkGeometry) -> Values:
    """Whether the two boxes at the gap lie on one sure tracklet."""
    return np.equal(*links.cues.window.tracklets[links.rows])

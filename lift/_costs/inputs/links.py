"""Inputs that describe a link from one tracklet's end, the tail, to another's start, the head."""

import numpy as np

from lift._boxes import cornered, iou
from lift._costs.inputs.table import Values, squash
from lift._costs.inputs.video import with_video
from lift._costs.links import Links, gap_seconds
from lift._data import Array
from lift._features.motion.crowding import HIDDEN, OVERLAP
from lift._features.motion.lines import ROUGHNESS, VH, VX, VY, H, W, X, Y
from lift._features.tracklets import END, START, Tracklets

TAIL, HEAD = 0, 1
NEAR, MIDDLE, FAR, IMAGE = range(4)
_UPRIGHT_ERRORS = np.array([[0.7], [0.15]], np.float32)  # usual for a walker, in box sizes


class LinkGeometry:
    """Links, with what several of their inputs share. Lists go by TAIL and HEAD."""

    def __init__(self, tracklets: Tracklets, links: Links, paths: Array) -> None:
        self.cues, self.tracklets, self.paths = tracklets.cues, tracklets, paths
        self.gap = gap_seconds(tracklets, links)
        self.ends = [(END, links.tails), (START, links.heads)]
        self.rows = [tracklets.ends[end] for end in self.ends]
        self.lines = [
            [lines[side].T.astype(np.float32).take(members, axis=1) for side, members in self.ends]
            for lines in (*tracklets.lines, tracklets.image_lines)
        ]
        self.size = (self.lines[MIDDLE][TAIL][W : H + 1] + self.lines[MIDDLE][HEAD][W : H + 1]) / 2
        self.move = (self.lines[NEAR][HEAD][:W] - self.lines[NEAR][TAIL][:W]) / self.size

    def __len__(self) -> int:
        return len(self.gap)


LINKS = with_video(LinkGeometry)


@LINKS.add
def gap(links: LinkGeometry) -> Values:
    """The time between the two, on a short and a long scale."""
    return [squash(links.gap, 0.15), squash(links.gap, 2.0)]


@LINKS.add
def pan(links: LinkGeometry) -> Values:
    """How far the camera moved the picture during the gap."""
    image, steady = links.lines[IMAGE], links.lines[MIDDLE]
    panned = image[HEAD][:W] - image[TAIL][:W] - steady[HEAD][:W] + steady[TAIL][:W]
    return squash(np.hypot(*panned / links.size), 1.0)


@LINKS.add
def aspect(links: LinkGeometry) -> Values:
    """Width over height."""
    return squash(links.size[X] / links.size[Y], 0.5)


@LINKS.each(tail=TAIL, head=HEAD)
def quality(end: int, links: LinkGeometry) -> Values:
    """The tracklet's seconds, boxes and mean score; its end's score, crowding and roughness."""
    tracklets, members, rows = links.tracklets, links.ends[end][1], links.rows[end]
    return [
        squash(tracklets.seconds[members], 0.5),
        squash(tracklets.sizes[members], 2),
        tracklets.confidence[members],
        links.cues.detections.scores[rows],
        links.cues.crowding[rows, OVERLAP],
        links.cues.crowding[rows, HIDDEN],
        squash(links.lines[MIDDLE][end][ROUGHNESS], 0.08),
    ]


@LINKS.add
def overlap(links: LinkGeometry) -> Values:
    """Intersection over union of the two boxes at the gap."""
    return iou(*(links.cues.detections.boxes[rows] for rows in links.rows))


@LINKS.add
def same_path(links: LinkGeometry) -> Values:
    """Whether the problem over boxes put the two on one path."""
    tail, head = (links.paths[rows] for rows in links.rows)
    return (tail == head) & (tail >= 0)


@LINKS.add
def upright_move(links: LinkGeometry) -> Values:
    """The move sideways and upwards."""
    return [squash(np.abs(links.move[X]), 1.0), squash(np.abs(links.move[Y]), 0.2)]


@LINKS.each(near=NEAR, middle=MIDDLE, far=FAR, image=IMAGE)
def upright_misses(fit: int, links: LinkGeometry) -> Values:
    """How far the tail's, the head's and their mean motion miss; the change of speed and size."""
    (tail, head), size, gap = links.lines[fit], links.size, links.gap.astype(np.float32)
    move, speeds = (head[:W] - tail[:W]) / size, [end[VX : VY + 1] / size for end in (tail, head)]
    errors = [move - speed * gap for speed in (*speeds, (speeds[TAIL] + speeds[HEAD]) / 2)]
    return [
        *np.vstack(squash(np.abs([*errors, speeds[HEAD] - speeds[TAIL]]), _UPRIGHT_ERRORS)),
        *squash(np.abs(head[W : H + 1] - tail[W : H + 1]) / size, 0.2),
    ]


@LINKS.each(tail=TAIL, head=HEAD)
def sideways_exit(end: int, links: LinkGeometry) -> Values:
    """The sideways speed towards the other end; the way and the speed to the image's side."""
    return [
        squash(links.lines[MIDDLE][end][VX] / links.size[X] * np.sign(links.move[X]), 1.0),
        squash(links.tracklets.borders[links.ends[end]], 0.5),
        squash(links.tracklets.outward_speeds[links.ends[end]], 1.0),
    ]


@LINKS.add
def upright_perspective(links: LinkGeometry) -> Values:
    """Whether growth goes on as before, and lowers the feet while the head stays put."""
    (tail, head), height = links.lines[MIDDLE], links.size[Y]
    growth = (head[H] - tail[H]) / height
    return [
        squash(np.abs(growth - (tail[VH] + head[VH]) / 2 * links.gap / height), 0.15),
        *(squash((links.move[Y] + side * growth / 2) * np.sign(growth), 0.1) for side in (-1, 1)),
    ]


@LINKS.add
def cover_in_gap(links: LinkGeometry) -> Values:
    """Whether others hide the straight way between the two, or stand right on it."""
    cues, (tail, head) = links.cues, links.lines[NEAR]
    first, last = (cues.detections.frames[rows] for rows in links.rows)
    samples = []
    for share in (0.25, 0.5, 0.75):
        frames = np.rint(first + share * (last - first)).astype(np.int64)
        states = (tail[:VX] + share * (head[:VX] - tail[:VX])).T.astype(np.float64, "C")
        states[:, :2] += cues.offsets[frames]
        samples.append(cues.crowd.around(frames, cornered(states)))
    cover = np.stack(samples) * (last - first > 1)[:, None]
    return [*cover.mean(0).T, cover[..., HIDDEN].min(0), cover[..., OVERLAP].max(0)]

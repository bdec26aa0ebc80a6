"""Inputs that tell whether a tracklet is real, and whether a track starts or ends with it."""

import numpy as np

from lift._costs.inputs.table import Values, squash
from lift._costs.inputs.video import with_video
from lift._features.context import TrackletContext
from lift._features.motion.lines import ROUGHNESS, H, W, box_sizes
from lift._features.tracklets import END, MIDDLE, START

REAL, STARTS, ENDS = range(3)  # the network's outputs


class Nodes:
    """The tracklets that enter a level."""

    def __init__(self, context: TrackletContext, levels_done: int) -> None:
        self.context, self.cues, self.tracklets = context, context.cues, context.tracklets
        self.levels_done = levels_done

    def __len__(self) -> int:
        return len(self.tracklets)


NODES = with_video(Nodes)


@NODES.add
def levels_done(nodes: Nodes) -> Values:
    """How many levels have run. A tracklet that is still unlinked after many is likelier false."""
    return nodes.levels_done / (nodes.levels_done + 1)


@NODES.add
def time_to_video_ends(nodes: Nodes) -> Values:
    """Seconds from the start of its first shot, and to the end of its last."""
    camera, (first, last) = nodes.cues.camera, nodes.tracklets.frames
    frames = np.array([first - camera.shot_ends(first)[0], camera.shot_ends(last)[1] - last])
    return squash(frames / nodes.cues.scene.fps, 0.5)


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
        tracklets.confidence - nodes.cues.video.mean_score,
        tracklets.mean(1.0 * (scores > 0.7 * nodes.cues.video.sure_score)),
    ]


@NODES.add
def crowding(nodes: Nodes) -> Values:
    """The mean overlap with another box, and share covered by nearer and by stronger ones."""
    return [nodes.tracklets.mean(column) for column in nodes.cues.crowding.T]


@NODES.add
def reliability(nodes: Nodes) -> Values:
    """How often boxes of its scores last in this video; its score against a plainly seen one's."""
    return [nodes.tracklets.reliability, nodes.tracklets.confidence / nodes.cues.video.sure_score]


@NODES.add
def size(nodes: Nodes) -> Values:
    """Its size against the video's and against its place's, and how unusual its shape is."""
    cues, mean = nodes.cues, nodes.tracklets.mean
    shape = mean(np.log(cues.states[:, W] / cues.states[:, H])) - cues.video.log_aspect
    sizes = mean(cues.log_sizes), mean(cues.size_excess)
    return [*squash(np.array(sizes), 0.5), squash(np.abs(shape), 0.3)]


@NODES.add
def travel(nodes: Nodes) -> Values:
    """From its start to its end; its speed and roughness against the video's; its company."""
    tracklets, motion, lines = nodes.tracklets, nodes.cues.motion, nodes.tracklets.lines[MIDDLE]
    way = np.hypot(*(lines[END, :, :W] - lines[START, :, :W]).T) / box_sizes(lines).mean(0)
    return [
        squash(way, 1.5),
        squash(way / tracklets.seconds, 0.3 * motion.speed),
        squash(tracklets.traits[:, -1], 0.5 * motion.speed),
        squash(lines[..., ROUGHNESS].mean(0), 3 * motion.jitter),
        squash(tracklets.seconds, 5.0),
        squash(nodes.context.company, 1.0),
    ]


@NODES.each(start=START, end=END)
def exit(end: int, nodes: Nodes) -> Values:
    """The way and the speed out of the image; how often tracks end there; the nearest neighbour."""
    tracklets, context, axes = nodes.tracklets, nodes.context, nodes.cues.video.axes
    return [
        *squash(tracklets.room[end].T[axes], 0.5),
        *squash(tracklets.outward_speeds[end].T[axes], 1.0),
        squash(context.entry_exit_log_ratio[end], 1.0),
        squash(context.missing[end], 2.0),
        1 / (1 + context.neighbours[1][end, :, 0]),
    ]


@NODES.add
def turnover(nodes: Nodes) -> Values:
    """How often the video's tracks end, and how often at a border."""
    return np.array([squash(nodes.context.turnover, 0.15), nodes.context.border_share])[:, None]


@NODES.add
def persistence(nodes: Nodes) -> Values:
    """Its boxes against the usual tracklet's; for how much of the video they are in every frame."""
    tracklets, scene = nodes.tracklets, nodes.cues.scene
    frames = tracklets.mean(nodes.cues.window.persistence)
    return [
        squash(tracklets.sizes, 0.5 * nodes.context.usual_size),
        squash(nodes.context.usual_size, 20) * np.ones(len(nodes)),
        squash(frames, 3 * scene.fps),
        frames / scene.length,
    ]


@NODES.add
def fading(nodes: Nodes) -> Values:
    """How much smaller each end is than the tracklet gets."""
    return squash(nodes.tracklets.shrinkage, 0.4)


@NODES.add
def surplus(nodes: Nodes) -> Values:
    """How many more objects than usual are there at its time; how far out it lies among them."""
    context, frames = nodes.context, nodes.cues.detections.frames
    others = nodes.tracklets.mean(context.population[frames]) - context.lasting
    outermost = nodes.tracklets.mean(nodes.cues.centrality)
    return [squash(others + 1 - np.median(context.population[1:-1]), 1.5), squash(outermost, 0.05)]


@NODES.add
def reflection(nodes: Nodes) -> Values:
    """How well it mirrors a neighbour that lies further in, as an image in a wall of glass does."""
    return [nodes.tracklets.mean(column) for column in nodes.cues.mirroring]

"""The features stage's result for a whole recording, from which windows are cut."""

import logging
from dataclasses import dataclass, replace

import numpy as np

from lift._config.settings import Settings
from lift._config.window import WindowSettings
from lift._data import Array, Detections, Scene
from lift._features.appearance.embeddings import NO_APPEARANCE, Appearance
from lift._features.camera.from_boxes import camera_shifts
from lift._features.camera.path import CameraPath
from lift._features.motion.skips import skipped_frames
from lift._features.motion.sure import sure_tracklets
from lift._features.window import Window
from lift._io.files.store import Store
from lift._pipeline.context import Context
from lift._pipeline.filtering import KeptBoxes
from lift._pipeline.time_base import TimeBase
from lift._pipeline.visual import UNDESCRIBED, Described, visual_features
from lift._pipeline.windows import WindowPlan

_log = logging.getLogger("lift")


@dataclass(frozen=True)
class Recording:
    """It adds only a few bytes to each box and tick, and the embeddings of some crops."""

    time_base: TimeBase
    plan: WindowPlan
    boxes: KeptBoxes
    tracklets: Array  # (n,) int32 labels of sure tracklets
    appearance: Appearance
    descriptors: Described
    camera: CameraPath  # by tick
    camera_by_frame: CameraPath | None  # if there are frames
    headings: Array | None  # by row of the input, if it held poses

    def window(self, ticks: range) -> Window:
        rows, part = self.plan.rows(ticks), self.time_base.part(ticks)
        found = part.in_ticks(self.boxes.take(rows))
        camera = self.camera.take(slice(ticks.start - 1, ticks.stop))
        measured = self.tracklets[rows], camera, self.appearance.within(rows), found.classes
        headings = None if self.headings is None else self.headings[found.rows] * (found.rows >= 0)
        return Window.of(part.scene, self.boxes.grouped(found), *measured, headings)


def measure_recording(
    context: Context, boxes: KeptBoxes, time_base: TimeBase, settings: Settings
) -> Recording:
    """Sure tracklets, skips, the camera's motion and appearance. `settings` are in ticks' time."""
    plan = _plan(boxes, time_base, settings)
    tracklets, shifts, skips = _from_boxes(context, boxes, time_base, plan)
    if len(skips):
        _log.info("%s: the recording seems to skip %d times", context.sequence.name, len(skips))
        time_base = time_base.with_skips(skips)
        plan = _plan(boxes, time_base, settings)
        tracklets, shifts, _ = _from_boxes(context, boxes, time_base, plan)
        for resumed, lost in zip(skips[:, 0] + np.cumsum(skips[:, 1]), skips[:, 1], strict=True):
            around = shifts.take([resumed - lost - 1, resumed + 1], axis=0, mode="clip")
            shifts[resumed - lost : resumed + 1] = around.mean(0)  # a pan went on meanwhile
    sequence, appearance, by_frame = context.sequence, NO_APPEARANCE, None
    camera, described = CameraPath.of(time_base.scene, shifts), UNDESCRIBED
    if sequence.frames is None and not settings.reid.embeddings:
        _log.info("%s: no frames are used, so tracking is from boxes alone", sequence.name)
    else:
        found, used = boxes.take(slice(None)), (settings.reid, settings.camera)
        appearance, described, measures = visual_features(context, found, tracklets, *used)
        if sequence.frames is not None:
            by_frame = _by_frame(sequence.scene, measures, time_base, shifts)
            step = min(np.diff(time_base.frames).max(initial=1), 1.5 * time_base.step)
            paused = sequence.scene.pauses or len(skips)
            fastest = np.inf if paused else by_frame.max_speed * step
            camera = replace(by_frame.take(time_base.frames), max_speed=float(fastest))
    measured = tracklets, appearance, described, camera, by_frame, sequence.headings
    return Recording(time_base, plan, boxes, *measured)


def _plan(boxes: KeptBoxes, time_base: TimeBase, settings: Settings) -> WindowPlan:
    # Within a pause, the ticks after the first have no boxes.
    has_a_frame = np.append(np.diff(time_base.frames, prepend=-1) > 0, False)
    starts = boxes.rows_from(np.append(time_base.frames, time_base.frames[-1]) + ~has_a_frame)
    return WindowPlan(starts, time_base.scene.fps, settings)


def _by_frame(
    scene: Scene, measures: Array | None, time_base: TimeBase, shifts: Array
) -> CameraPath:
    guessed = time_base.by_frame(shifts, scene.length)
    if measures is None:
        return CameraPath.of(scene, guessed)
    from lift._features.camera.from_frames import measured_path  # imports OpenCV

    return measured_path(measures, scene, guessed)


@dataclass(frozen=True)
class _Core:
    store: Store
    scene: Scene
    detections: Detections


def _from_boxes(
    context: Context, boxes: KeptBoxes, time_base: TimeBase, plan: WindowPlan
) -> tuple[Array, Array, Array]:
    """(n,) sure tracklets, (ticks + 1, 2) camera shifts and (k, 2) skips, a core at a time."""
    # In short windows, the objects' motion could pass for the camera's by chance.
    usual = replace(plan, settings=plan.settings.model_copy(update={"window": WindowSettings()}))
    # Each part begins a tick early, so that it sees the camera's step into its core.
    parts = [range(max(core.start - 1, 1), core.stop) for core in usual.cores]

    def cut(ticks: range) -> _Core:
        part, found = time_base.part(ticks), boxes.grouped(boxes.take(plan.rows(ticks)))
        return _Core(context.store, part.scene, part.in_ticks(found))

    tracklets, shifts = np.empty(len(boxes), np.int32), np.zeros((time_base.scene.length + 1, 2))
    results, count, skips = context.spread_for(len(parts))(_measured, map(cut, parts)), 0, []
    for ticks, (labels, steps, skipped) in zip(parts, results, strict=True):
        skips.append(skipped + np.array([ticks.start - 1, 0]))
        rows, shared = plan.rows(ticks), plan.rows(range(ticks.start, ticks.start + (count > 0)))
        # A tracklet that begins in the shared tick goes on under its earlier label.
        numbers = count + np.arange(len(labels))
        numbers[labels[: shared.stop - shared.start]] = tracklets[shared]
        tracklets[rows], shifts[ticks.start + 1 : ticks.stop] = numbers[labels], steps[2:]
        count += len(labels)
        context.progress("motion", ticks.stop - 1, time_base.scene.length)
    return tracklets, shifts, np.concatenate(skips)


def _measured(core: _Core) -> tuple[Array, Array, Array]:
    found, scene = core.detections, core.scene

    def compute() -> tuple[Array, Array, Array]:
        labels = sure_tracklets(found, scene.fps)
        skips = skipped_frames(found, labels, scene)
        return labels.astype(np.int32), camera_shifts(found, labels, scene), skips

    return core.store.cached("features", (scene, found), compute)

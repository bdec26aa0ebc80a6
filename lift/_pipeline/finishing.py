"""The interpolate stage: a recording's finished tracks, a core at a time."""

import logging
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from lift._config.settings import Settings
from lift._config.stages import PostSettings
from lift._costs.network import Model
from lift._data import Array, Detections, Tracks
from lift._features.classes import voted_classes
from lift._features.cues import Cues
from lift._features.video_model import VideoModel, refitted
from lift._io.files.store import Store
from lift._pipeline.area import Area
from lift._pipeline.context import Context
from lift._pipeline.correction import Correction
from lift._pipeline.recording import Recording
from lift._postprocess import drawn
from lift._postprocess.finish import finish
from lift._postprocess.linear import interpolate_linearly

_LONGEST_FILLED_STEP = 1000  # frames from one tick to the next
_log = logging.getLogger("lift")


@dataclass(frozen=True)
class Part:
    """The result in one core's frames."""

    assigned: Tracks  # the detections alone, where the detector put them
    tracks: Tracks

    @cached_property
    def added(self) -> Array:
        """(n,) bool: which of `tracks` no detection stands behind.

        `rows` cannot tell, since a box from lift's own detector has no input row either.
        """
        own, known = ((part.frames << 32) | part.ids for part in (self.tracks, self.assigned))
        return np.append(known, -1)[np.searchsorted(known, own)] != own


@dataclass(frozen=True)
class Finisher:
    """Turns labels into boxes, without holding those of the whole recording."""

    context: Context
    recording: Recording
    videos: list[VideoModel]  # of each window
    correction: Correction
    model: Model
    settings: Settings
    given_names: dict[int, str]  # of the input's classes
    area: Area | None

    def assigned(self, rows: slice | Array) -> Tracks:
        """Those of these detections that are in a track, with its id and class."""
        return self._labelled(self.recording.boxes.take(rows), self.correction.labels[rows])

    def _labelled(self, found: Detections, labels: Array) -> Tracks:
        tracks = Tracks(ids=labels.astype(np.int64) + 1, **found.arrays()).take(labels >= 0)
        return replace(tracks, classes=self.classes[tracks.ids - 1]).sorted()

    def parts(self, finished: bool, indices: range | None = None) -> Iterator[Part]:
        """Of all cores in order, or of some. Unless `finished`, lift adds and moves no box."""
        earlier, held = self.assigned(slice(0)), finished and self.settings.post.enabled
        indices = indices or range(len(self.recording.plan.cores))
        for index, part in zip(indices, self._parts(finished, indices), strict=True):
            core = self.recording.plan.cores[index]
            part = self._with_repeats(core, part, earlier if held else None)
            earlier = part.tracks
            if self.area:
                kept = ~part.added | self.area.holds(part.tracks.boxes)
                part = replace(part, tracks=part.tracks.take(kept))
            yield self._edited(core, part, held)

    def _edited(self, core: range, part: Part, fills: bool) -> Part:
        edits, frames = self.correction.edits, self.recording.time_base.frames_of(core)
        boxes = drawn.drawn_tracks(edits, self.classes)
        own = boxes.take(slice(*np.searchsorted(boxes.frames, [frames.start, frames.stop])))
        assigned, tracks = (drawn.with_drawn(t, own) for t in (part.assigned, part.tracks))
        if fills:
            tracks = drawn.with_lines(tracks, boxes, self.context.sequence.scene.fps, frames)
        return Part(assigned, drawn.without_cleared(tracks, edits, assigned))

    def _with_repeats(self, core: range, part: Part, earlier: Tracks | None) -> Part:
        """With the boxes of repeated pictures. Given the `earlier` part, they are finished ones."""
        boxes, frames = self.recording.boxes, self.recording.time_base.frames_of(core)
        repeats = boxes.repeats.within(boxes.source, frames)
        if not len(repeats.rows):
            return part
        labels = boxes.labels_of(repeats.originals, self.correction.labels)
        own = self._labelled(boxes.source.take(repeats.rows), labels)
        assigned = Tracks.concatenate([part.assigned, own]).sorted()
        if earlier is None:
            return Part(assigned, assigned)
        tracks = repeats.held(boxes.source, Tracks.concatenate([earlier, part.tracks]), own)
        return Part(assigned, tracks.take(tracks.frames >= frames.start))

    def _parts(self, finished: bool, indices: range) -> Iterator[Part]:
        plan, post = self.recording.plan, self.settings.post
        cores = plan.cores[indices.start : indices.stop]
        assigned = (self.assigned(plan.rows(core)) for core in cores)
        if not (finished and post.enabled):
            yield from (Part(tracks, tracks) for tracks in assigned)
            return
        if self._step_too_long and post.fill != "none" and not self._fills_every_gap:
            _log.warning(
                "%s: the boxes are %s frames apart, so the frames between are left unfilled. If "
                "the frame column holds times, name it time_ms or time. To fill them all the "
                "same, --set post.fill=linear",
                *(self.context.sequence.name, f"{self.recording.time_base.step:,}"),
            )
        between: list[Tracks] = []  # for each job in progress, its boxes that lie on no tick
        jobs = (self._job(index, between) for index in indices)
        results = self.context.spread_for(len(cores))(_finished, jobs)
        for core, found, tracks in zip(cores, assigned, results, strict=True):
            yield Part(found, self._in_all_frames(core, tracks, between.pop(0)))
            self.context.progress("interpolate", core.stop - 1, plan.cores[-1].stop - 1)

    def _job(self, index: int, between: list[Tracks]) -> "_Job":
        recording, settings, core = self.recording, self.settings, self.recording.plan.cores[index]
        ticks = recording.plan.filling(core)
        tracks, time_base = (
            self.assigned(recording.plan.rows(ticks)),
            recording.time_base.part(ticks),
        )
        if len(tracks) and self._extension is not None:
            tracks = self._extension(tracks, recording.time_base.frames_of(ticks))
            between.append(tracks.take(~np.isin(tracks.frames, time_base.frames)))
        else:
            between.append(tracks.take(slice(0)))
        cues = Cues(recording.window(ticks), self._video(index))
        # A tick more on each side, for the frames between it and the core.
        wanted = core.start - ticks.start, core.stop - ticks.start + 1
        ticked = time_base.in_ticks(tracks)
        return _Job(self.context.store, ticked, cues, self.model, settings.post, wanted)

    def _video(self, index: int) -> VideoModel:
        """A window too small to refit the model knows only brief tracklets. Gaps are longer."""
        recording, plan = self.recording, self.recording.plan
        window = plan.window(plan.cores[index])
        if (sample := plan.sample(window)) == window:
            return self.videos[index]
        labels = self.correction.draft.labels[plan.rows(sample)]
        return refitted(self.videos[index], recording.window(sample), labels)

    def _in_all_frames(self, core: range, ticked: Tracks, between: Tracks) -> Tracks:
        """A job's result in the core's frames, with straight lines where the settings ask."""
        recording, time_base = self.recording, self.recording.time_base
        frames = time_base.frames_of(core)
        camera, scene = recording.camera_by_frame, self.context.sequence.scene
        tracks = time_base.part(recording.plan.filling(core)).in_frames(ticked)
        if len(between):
            tracks = Tracks.concatenate([tracks, between]).sorted()
        if self._fills_every_gap:
            ends = self.assigned(self._long_gaps(core))
            ends = ends.take(~np.isin(*((t.frames << 32) | t.ids for t in (ends, tracks))))
            pauses = [(frame, seconds * scene.fps) for frame, seconds in scene.pauses]
            still = camera and camera.held_still()
            tracks = Tracks.concatenate([tracks, ends])
            tracks = interpolate_linearly(tracks, np.inf, still, pauses, frames)
        elif time_base.step > 1 and self.settings.post.fill != "none" and not self._step_too_long:
            tracks = interpolate_linearly(tracks, 1.5 * time_base.step, camera, [], frames)
        return tracks.take(slice(*np.searchsorted(tracks.frames, [frames.start, frames.stop])))

    def _long_gaps(self, core: range) -> Array:
        """The rows at both ends of each gap that reaches into the core from outside it."""
        rows, (tails, heads) = self.recording.plan.rows(core), self._gaps_between_cores
        reaching = (tails < rows.stop) & (heads >= rows.start)
        return np.union1d(tails[reaching], heads[reaching])

    @cached_property
    def _extension(self) -> Callable[[Tracks, range], Tracks] | None:
        visual, camera = self.settings.visual, self.recording.camera_by_frame
        if camera is None or not (visual.interpolate or visual.extrapolate):
            return None
        from lift._pipeline.detection import VisualExtension

        return VisualExtension(self.context, camera, self.settings.detector, visual)

    @cached_property
    def _gaps_between_cores(self) -> Array:
        """(2, k) a track's last row in one core, and its first in the next that it is seen in."""
        labels, plan, ends = self.correction.labels, self.recording.plan, []
        for rows in map(plan.rows, plan.cores):
            firsts = np.unique(labels[rows], return_index=True)[1] + rows.start
            lasts = rows.stop - 1 - np.unique(labels[rows][::-1], return_index=True)[1]
            ends.append(np.stack([firsts, lasts])[:, labels[firsts] >= 0])
        firsts, lasts = np.hstack(ends)
        order = np.argsort(labels[firsts], kind="stable")
        return np.stack([lasts[order[:-1]], firsts[order[1:]]])[
            :, np.diff(labels[firsts[order]]) == 0
        ]

    @cached_property
    def class_names(self) -> dict[int, str]:
        """With those that the user has brought in."""
        names, first = dict(self.given_names), int(self.recording.boxes.classes.max(initial=0))
        for name in self.correction.edits.classes.values():
            if name not in names.values():
                names[max(first, *names, 0) + 1] = name
        return names

    @cached_property
    def classes(self) -> Array:
        """(t,) each track's class: the user's choice, or else the best by total score."""
        voted, chosen = self._voted_classes(), self.correction.edits.classes
        count = max(self.correction.with_added.max(initial=-1), *chosen, -1) + 1
        classes = np.r_[
            voted, np.resize(np.append(self.recording.boxes.classes, 0)[:1], count - len(voted))
        ]
        numbers = {name: number for number, name in self.class_names.items()}
        classes[list(chosen)] = [numbers[name] for name in chosen.values()]
        return classes

    def _voted_classes(self) -> Array:
        boxes, labels, plan = self.recording.boxes, self.correction.labels, self.recording.plan
        if len(boxes.classes) < 2:
            return np.resize(boxes.classes, labels.max(initial=-1) + 1)
        ballots, totals = [], []
        for rows in map(plan.rows, plan.cores):
            found = boxes.take(rows)
            distinct, inverse = np.unique(labels[rows] + 1j * found.classes, return_inverse=True)
            ballots.append(distinct)
            totals.append(np.bincount(inverse, found.scores))
        tracks, classes = (
            p.astype(np.int64) for p in (np.hstack(ballots).real, np.hstack(ballots).imag)
        )
        voted = np.zeros(labels.max(initial=-1) + 2, np.int64)
        voted[tracks] = voted_classes(tracks, classes, np.concatenate(totals))
        return voted[:-1]

    @property
    def _fills_every_gap(self) -> bool:
        fill = self.settings.post.fill
        return fill == "linear" or (fill == "linear_if_static" and self.recording.camera.static)

    @property
    def _step_too_long(self) -> bool:
        return self.recording.time_base.step > _LONGEST_FILLED_STEP


@dataclass(frozen=True)
class _Job:
    store: Store
    tracks: Tracks
    cues: Cues
    model: Model
    settings: PostSettings
    wanted: tuple[int, int]  # the first and the last tick


def _finished(job: _Job) -> Tracks:
    inputs = job.tracks, job.cues, job.model, job.settings, job.wanted
    return job.store.cached("interpolate", inputs, partial(finish, *inputs))

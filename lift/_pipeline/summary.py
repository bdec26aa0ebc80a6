"""What `OUT/<sequence>.json` says of a run."""

from dataclasses import asdict
from typing import Any

import numpy as np

from lift._data import Array
from lift._io.results.gaps import gaps_of
from lift._io.results.summary_reader import FORMAT
from lift._pipeline.finishing import Part
from lift._pipeline.learned import identity_summary, learned, main_figures
from lift._pipeline.run import Run

_CAMERA_SAMPLES = 3000


class Tally:
    """What the summary needs of a result, gathered while its parts are written."""

    def __init__(self) -> None:
        self.assigned = self.added = self.boxes = 0
        self.classes: dict[int, int] = {}  # by track
        self._filled = [np.empty((0, 3), np.int64)]

    def add(self, part: Part) -> None:
        tracks, added = part.tracks, part.added
        self.assigned += len(part.assigned)
        self.added, self.boxes = self.added + int(added.sum()), self.boxes + len(tracks)
        ids, first = np.unique(tracks.ids, return_index=True)
        self.classes |= zip(ids.tolist(), tracks.classes[first].tolist(), strict=True)
        frames = tracks.frames[added]
        self._filled.append(_runs(np.column_stack([tracks.ids[added], frames, frames])))

    @property
    def filled(self) -> Array:
        """(r, 3): id, first frame and last frame of each run of added boxes."""
        return _runs(np.concatenate(self._filled))


def summarise(run: Run, tally: Tally) -> dict[str, Any]:
    """The summary of a run whose result has been added to the `tally`."""
    sequence, scene, association = run.context.sequence, run.context.sequence.scene, run.association
    camera, linkings = run.recording.camera_by_frame, [w.linking for w in association.windows]
    names = run.correction.edits.names
    fullest = max(linkings, key=lambda linking: linking.video.motion.pairs)
    return {
        "format": FORMAT,
        "sequence": sequence.name,
        **certificate(run),
        "interrupted": run.solver.interrupted,
        "levels": [asdict(level) for level in association.levels],
        "seconds": {stage: round(spent, 4) for stage, spent in run.stopwatch.seconds.items()},
        "counts": {
            "frames": scene.length,
            "input": None if sequence.detections is None else len(sequence.detections),
            "kept": len(run.boxes) + len(run.boxes.repeats.rows),
            "assigned": tally.assigned,
            "added": tally.added,
            "boxes": tally.boxes,
            "tracks": len(tally.classes),
            "constraints": len(run.constraints or ()),
        },
        "fps": scene.fps,
        "frame_shift": sequence.frame_shift,
        "used_images": sequence.frames is not None,
        "points": sequence.points,
        "classes": _classes(tally.classes, run.class_names),
        "names": [
            [label + 1, name] for label, name in sorted(names.items()) if label + 1 in tally.classes
        ],
        "cuts": [] if camera is None else camera.cuts.tolist(),
        "camera": _camera(run),
        "learned": learned(fullest, run.time_base, run.class_names),
        "identity": identity_summary(association.recognition, _unchanged(run)),
        "windows": _windows(run),
        "settings": run.settings.model_dump(mode="json"),
        "filled": tally.filled.tolist(),
        "questions": _questions(run),
    }


def certificate(run: Run) -> dict[str, float]:
    """How well the problem over detections was solved, and the worst gap of all problems."""
    association = run.association
    return {
        "objective": association.objective,
        "lower_bound": association.lower_bound,
        "gap": gaps_of([association])[0],
        "worst_gap": association.worst_gap,
    }


def _classes(by_track: dict[int, int], names: dict[int, str]) -> list[dict[str, Any]]:
    tracks: dict[int, list[int]] = {kind: [] for kind in sorted(set(by_track.values()))}
    for track, kind in sorted(by_track.items()):
        tracks[kind].append(track)
    return [{"class": kind, "name": names.get(kind), "tracks": ids} for kind, ids in tracks.items()]


def _unchanged(run: Run) -> set[int]:
    """The labels of the tracks that no constraint has changed."""
    before, after = run.association.draft.labels, run.correction.labels
    changed = np.flatnonzero(before != after)
    return set(run.association.draft.tracks.tolist()) - set(
        np.union1d(before[changed], after[changed]).tolist()
    )


def _camera(run: Run) -> list[list[float]]:
    """Samples of the camera's path, if the frames showed it to move."""
    camera = run.recording.camera_by_frame
    if camera is None or camera.static or not camera.measured:
        return []
    samples = camera.samples(_CAMERA_SAMPLES).round(5).tolist()
    return [[int(frame), *rest] for frame, *rest in samples]


def _windows(run: Run) -> list[dict[str, Any]]:
    recording, entries = run.recording, []
    for core, window in zip(recording.plan.cores, run.association.windows, strict=True):
        frames, rows = recording.time_base.frames_of(core), recording.plan.rows(core)
        place = {"first_frame": frames.start, "last_frame": frames.stop - 1}
        figures = main_figures(window.linking, run.time_base)
        entries.append(place | {"boxes": rows.stop - rows.start} | figures)
    return entries


def _runs(runs: Array) -> Array:
    """(r, 3) runs of an id's frames, sorted, with those that follow each other made one."""
    ids, firsts, lasts = runs[np.lexsort((runs[:, 1], runs[:, 0]))].T
    begins = np.ones(len(ids), bool)
    begins[1:] = (np.diff(ids) != 0) | (firsts[1:] != lasts[:-1] + 1)
    return np.column_stack([ids[begins], firsts[begins], lasts[np.roll(begins, -1)]])


def _questions(run: Run) -> list[dict[str, Any]]:
    asked = run.correction.questions

    def places(rows: Array) -> list[dict[str, Any]]:
        found = run.boxes.take(rows)
        boxes = zip(found.frames.tolist(), found.boxes.tolist(), strict=True)
        return [{"frame": frame, "box": box} for frame, box in boxes]

    columns = *map(places, asked.pairs.T), asked.linked.tolist(), asked.margins.tolist()
    return [
        {"a": a, "b": b, "linked": linked, "margin": round(margin, 4)}
        for a, b, linked, margin in zip(*columns, strict=True)
    ]

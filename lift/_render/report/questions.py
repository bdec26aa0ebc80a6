"""The report's data on doubtful decisions and on the answers given before."""

from dataclasses import astuple

import numpy as np

from lift._boxes import iou
from lift._constraints import Constraints
from lift._data import Array
from lift._io.results.constraints import constraint_entries
from lift._render.report.gallery import Gallery
from lift._render.report.timeline import Entry, path_points, strip
from lift._render.subject import Subject, frame_span

_ANSWERS = "same", "different", "unsure"
_QUESTIONS = 100
_EARLIER_SHOWN = 50  # the rest cannot be changed on the page, but are saved again with the others
_CONTEXT_SECONDS = 1.5
_CONTEXT_WIDTH = 1.5  # of the crops beside a box, in crop heights

Place = tuple[int, tuple[float, ...]]  # a frame and a box


def question_entries(
    subject: Subject, gallery: Gallery, earlier: Constraints
) -> tuple[list[Entry], list[Entry]]:
    """The cards, new questions first, and the earlier answers that have no card."""
    answers = [entry for entry in earlier.entries if entry.kind in _ANSWERS]
    answered = {frozenset(map(astuple, entry.places)) for entry in answers}
    cards: list[Entry] = []
    for question in subject.summary.questions if subject.summary else []:
        pair = (question.a.frame, question.a.box), (question.b.frame, question.b.box)
        if frozenset(pair) not in answered and len(cards) < _QUESTIONS:
            verdict: Entry = {"linked": question.linked, "margin": question.margin, "answer": None}
            cards.append(_sides(subject, gallery, *pair) | verdict)

    shown = answers[-_EARLIER_SHOWN:]
    for entry in shown:
        verdict = {"linked": None, "margin": None, "answer": entry.kind}
        cards.append(_sides(subject, gallery, *map(astuple, entry.places)) | verdict)
    carried = tuple(entry for entry in earlier.entries if entry not in shown)
    return cards, constraint_entries(Constraints(carried))


def _sides(subject: Subject, gallery: Gallery, *places: Place) -> Entry:
    """The earlier box with what led up to it, and the later box with what followed."""
    a, b = sorted(places, key=lambda place: place[0])
    return {"a": _side(subject, gallery, a, -1), "b": _side(subject, gallery, b, +1)}


def _side(subject: Subject, gallery: Gallery, place: Place, direction: int) -> Entry:
    frame, box = place[0], np.array(place[1])
    track = _track_at(subject, frame, box)
    crops, trail = [gallery.portrait(frame, box)], []
    if track is not None:
        reach = frame + direction * max(3, _CONTEXT_SECONDS * subject.scene.fps)
        outward = subject.rows_between(track, min(frame, reach), max(frame, reach))[::direction]
        beyond = outward[len(outward) // 3 + 1 :]
        crops += strip(subject, gallery, beyond, int(_CONTEXT_WIDTH / gallery.aspect))
        trail = path_points(subject.boxes_seen_in(frame, outward), 1 + len(outward) // 20)
    return {
        "frame": frame,
        "box": place[1],
        "track": None if track is None else str(track),
        "crops": crops[::direction],
        "trail": trail,
    }


def _track_at(subject: Subject, frame: int, box: Array) -> int | None:
    """The track with this box, which smoothing may have moved a little."""
    rows = frame_span(subject.tracks.frames, frame, frame)
    overlaps = iou(box, subject.tracks.boxes[rows])
    if overlaps.max(initial=0) < 0.5:
        return None
    return int(subject.tracks.ids[rows][overlaps.argmax()])

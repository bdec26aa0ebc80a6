"""Gathering the report's data and setting it into the page."""

import json
import re
from collections import Counter
from string import Template

import numpy as np

from lift._constraints import Constraints
from lift._data import FILLED
from lift._evaluate.metrics import score
from lift._io.files.store import digest
from lift._io.results import constraints
from lift._io.results.gaps import gaps_of
from lift._render.assets import asset, hash_source
from lift._render.report import timeline
from lift._render.report.gallery import Gallery
from lift._render.report.questions import question_entries
from lift._render.subject import Subject

_SCRIPTS = ("elements.js", "dom.js", "overview.js", "cards.js", "answers.js", "tracks.js")


def build_report(subject: Subject, earlier: Constraints) -> str:
    """The page. `earlier` answers are saved again with any new ones."""
    style = asset("report.css")
    script = "\n".join(['"use strict";', *map(asset, _SCRIPTS)]).replace("\nexport ", "\n")
    # The browser runs nothing but our own script, and fetches nothing at all.
    sources = f"style-src {hash_source(style)}; script-src {hash_source(script)}"
    policy = f"default-src 'none'; img-src data:; {sources}"
    data = json.dumps(_data(subject, earlier), separators=(",", ":"), allow_nan=False)
    data = data.replace("<", "\\u003c")  # so that no name can close the element
    page = Template(asset("report.html"))
    return page.substitute(policy=policy, style=style, script=script, data=data)


def _data(subject: Subject, earlier: Constraints) -> dict[str, object]:
    scene, tracks, truth, summary = subject.scene, subject.tracks, subject.truth, subject.summary
    shapes = tracks.boxes[:, 2] / np.maximum(tracks.boxes[:, 3], 1)
    gallery = Gallery(scene, float(np.clip(np.median(shapes) if len(tracks) else 0, 0.5, 1.5)))
    questions, carried = question_entries(subject, gallery, earlier)
    solution, gaps, middle = None, [], (subject.first + scene.length) // 2
    if summary is not None and None not in (summary.gap, summary.lower_bound):
        solution = summary.model_dump(include={"objective", "lower_bound", "gap"})
        gaps = [summary.gap, *gaps_of(summary.levels)]  # older summaries state no `worst_gap`
    data = {
        "name": subject.name,
        "scene": {key: getattr(scene, key) for key in ("fps", "length", "width", "height")},
        "skipped": subject.first - 1,
        "pauses": scene.pauses,
        "steadied": bool(summary and summary.camera),
        "classes": Counter(subject.classes.values()).most_common(),
        "boxes": len(tracks),
        "filled": int((tracks.rows == FILLED).sum()),
        "solution": solution,
        "gaps": gaps,
        "metrics": None
        if truth is None
        else score(truth, tracks, scene.length, None, subject.by_distance).metrics,
        "counts": timeline.counts(subject),
        "tracks": timeline.track_entries(subject, gallery, middle),
        "switches": None if truth is None else timeline.switch_entries(subject, gallery),
        "questions": questions,
        "carried": carried,
        "constraints_file": {"format": constraints.FORMAT, "name": _answers_name(subject.name)},
        "backdrop": gallery.backdrop(middle),
    }
    # The browser keeps unsaved answers under this key, for as long as the questions are the same.
    data["key"] = digest(subject.name, questions, carried)
    return data | {"images": gallery.encode(subject.frames)}


def _answers_name(sequence: str) -> str:
    """A file name that is safe to paste into a shell.

    >>> _answers_name("MOT17-04"), _answers_name("-a $(b)")
    ('MOT17-04.constraints.json', 'a_b.constraints.json')
    """
    stem = re.sub(r"[^\w-]+", "_", sequence)[:60].strip("-_")
    return f"{stem or 'answers'}.constraints.json"

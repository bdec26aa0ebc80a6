"""How long the review page waits for an edit to be solved, on a generated hour."""

from statistics import median
from time import perf_counter

from lift._review.operations import Operation
from lift._review.session import Session
from lift._workflows.reviewing import open_review
from scripts.benchmark.bench import Bench, Table
from scripts.benchmark.commands import run_lift
from scripts.benchmark.timing.walkers import FPS, write_walkers

_PEOPLE, _EDITS = 20, 5


def edits_table(bench: Bench) -> Table:
    """Each edit cuts a track in two. Its time runs until the boxes there are ready to be shown."""
    with bench.scratch() as scratch:
        boxes = write_walkers(scratch / "hour", 3600 * FPS, _PEOPLE)
        whole = run_lift("track", scratch / "hour", "-o", scratch / "out").seconds
        session = Session(open_review(scratch / "hour", scratch / "out", *[None] * 5, ()))
        start = perf_counter()
        session.prepare()
        opening, waits = perf_counter() - start, []
        tracks = session.state()["tracks"]
        for track in tracks[len(tracks) // 10 :: len(tracks) // _EDITS][:_EDITS]:
            frame, start = (track["spans"][0] + track["spans"][-1]) // 2, perf_counter()
            cut = {"kind": "cut", "tracks": [track["id"]], "frames": [frame]}
            session.edit(Operation(revision=session.revision, **cut))
            session.boxes(frame, frame + 100)
            waits.append(perf_counter() - start)
        session.close()
    steps = {
        f"Tracking {len(boxes):,} boxes": whole,
        "Getting ready to edit": opening,
        "One edit, median": median(waits),
        "One edit, slowest": max(waits),
    }
    return [
        {"Step": step, "Seconds": seconds, "Share": f"{seconds / whole:.3f}"}
        for step, seconds in steps.items()
    ]

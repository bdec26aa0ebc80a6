"""One sequence under review. An edit is saved before anything else is done about it."""

import logging
import threading
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from threadpoolctl import threadpool_limits

from lift._constraints import Constraints, Entry
from lift._errors import LiftError
from lift._io.results.constraints import write_constraints
from lift._io.results.examples import Example, read_example_rows, write_examples
from lift._io.sequences.excerpt import answers_within
from lift._io.site_file import read_site, site_document, site_from, write_site
from lift._measure.tables import measure_tables
from lift._pipeline.correction import checked_rules
from lift._pipeline.run import Run
from lift._review.operations import Operation, Translator
from lift._review.shown import Shown, changes
from lift._site import Site
from lift._workflows.measuring import Stated, measuring
from lift._workflows.results import read_result
from lift._workflows.reviewing import Review
from lift._workflows.tracking import associate, write_result

_QUIET_SECONDS = 1.5  # after the last edit, until the result's files are written
_LISTED_EDITS = 200
_log = logging.getLogger("lift")


class Outdated(LiftError):
    """The page that asks has not seen the latest edit."""


@dataclass
class Session:
    review: Review
    revision: int = 0  # counts the edits, the saved sites and the saved examples
    version: int = 0  # counts all that a page should be told of
    _run: Run | None = None
    _shown: Shown | None = None
    _notice: str = ""  # why nothing can be edited
    _changes: list[dict[str, int]] = field(default_factory=list)
    _counts: list[list[Any]] | str = ""  # or why there are none
    _unwritten: bool = False
    _undone: list[Constraints] = field(default_factory=list)
    _done: list[Constraints] = field(default_factory=list)

    def __post_init__(self) -> None:
        review = self.review
        self._editing, self._writing = threading.RLock(), threading.Lock()
        self._timer = threading.Timer(0, self.publish)
        self._constraints, self._saved = review.constraints, _content(review.constraints_path)
        self._site = read_site(review.site_path) if review.site_path.exists() else Site()
        self._examples = read_example_rows(review.examples_path)
        if review.result.exists():
            self._shown = Shown.of_file(
                read_result(review.result, fps=review.sequence.scene.fps).checked()
            )
        self._notice = review.read_only or "Getting ready to edit…"

    def prepare(self) -> None:
        """Take the run up to its correction, from the work folder where that has it."""
        if (run := self.review.run) is not None:
            with self._editing, threadpool_limits(1, "blas"):
                try:
                    associate(run)
                    self._run, self._shown, self._notice = run, Shown.of_run(run), ""
                    # A server may have been stopped between an edit and the writing of its result.
                    self._unwritten = bool(self._constraints) or self.review.tracked_constraints > 0
                except LiftError as error:
                    self._notice = str(error)
                    _log.warning("%s", error)
                self.revision, self.version = self.revision + 1, self.version + 1
        self.publish()

    def state(self) -> dict[str, Any]:
        shown, entries = self._shown, self._constraints.entries
        return {
            "revision": self.revision,
            "version": self.version,
            "notice": self._notice,
            "tracks": shown.tracks if shown else [],
            "questions": shown.questions if shown else [],
            "changes": self._changes,
            "edits": [
                {
                    "number": e.number,
                    "kind": e.kind,
                    "text": e.text,
                    "frames": [e.places[0].frame, e.places[-1].frame],
                }
                for e in entries[-_LISTED_EDITS:]
            ],
            "undo": bool(self._done or entries),
            "redo": bool(self._undone),
            "written": not self._unwritten,
            "site": site_document(self._site),
            "fit": self._site.ground and self._site.ground.describe_fit(),
            "counts": self._counts,
            "examples": self._examples,
        }

    def boxes(self, first: int, last: int) -> list[list[Any]]:
        return self._shown.boxes(first, last) if self._shown else []

    def edit(self, operation: Operation) -> dict[str, Any]:
        with self._editing, threadpool_limits(1, "blas"):
            self._check(operation.revision)
            if self._run is None:
                raise LiftError(self._notice)
            earlier, entries = self._constraints, list(self._constraints.entries)
            if operation.kind == "undo":
                self._apply(self._run, self._done[-1] if self._done else self._of(entries[:-1]))
                self._done, self._undone = self._done[:-1], [*self._undone, earlier]
            elif operation.kind == "redo" and self._undone:
                self._apply(self._run, self._undone[-1])
                self._done, self._undone = [*self._done, earlier], self._undone[:-1]
            else:
                kept = [entry for entry in entries if entry.number != operation.number]
                new = [] if operation.kind == "remove" else Translator(self._run).entries(operation)
                self._apply(self._run, self._of(kept + new))
                self._done, self._undone = [*self._done, earlier], []
            return self.state()

    def save_site(self, revision: int, document: dict[str, Any]) -> dict[str, Any]:
        with self._editing:
            self._check(revision)
            site = site_from(document, "The site")
            write_site(self.review.site_path, site)
            self._site = site
            self._changed(0)
            return self.state()

    def save_examples(self, revision: int, examples: list[Example]) -> dict[str, Any]:
        with self._editing:
            self._check(revision)
            write_examples(self.review.examples_path, examples)
            self._examples = examples
            self._changed(0)
            return self.state()

    def publish(self) -> None:
        """Write the result if it is out of date, and count on it."""
        with self._writing:
            run, review = self._run, self.review
            try:
                if run and self._unwritten:
                    write_result(run, review.files, review.source)
                    self._unwritten = run is not self._run
                self._counts = (
                    self._counted() if review.result.exists() else "There is no result yet."
                )
            except LiftError as error:
                self._counts = str(error)
                _log.warning("%s", error)
            self.version += 1

    def close(self) -> None:
        self._timer.cancel()
        if self._unwritten:
            self.publish()

    def _apply(self, run: Run, constraints: Constraints) -> None:
        """Those that cannot hold are refused, and leave the file as it was."""
        own = answers_within(constraints, run.context.sequence) or Constraints()
        checked_rules(run.associator, run.association, own)
        self._save(constraints)
        corrected = run.corrected_by(own)
        try:
            shown = Shown.of_run(corrected)
        except Exception:
            self._save(self._constraints)
            raise
        self._run, self._shown, self._changes = corrected, shown, changes(run, corrected)
        self._constraints, self._unwritten = constraints, True
        self._changed(_QUIET_SECONDS)

    def _save(self, constraints: Constraints) -> None:
        path = self.review.constraints_path
        if _content(path) != self._saved:
            raise LiftError(f"{path}: something else has changed it. Start `lift review` again.")
        write_constraints(path, self.review.sequence.name, constraints)
        self._saved = _content(path)

    def _counted(self) -> list[list[Any]]:
        if not (self._site.lines or self._site.zones):
            return []
        sequence = self.review.sequence
        stated = Stated(sequence.scene.fps, None, (sequence.scene.width, sequence.scene.height))
        counts = measure_tables(
            measuring(sequence.name, self.review.result, self._site, stated), None
        )["counts"]
        totals = counts.groupby(["line", "zone", "direction"], sort=False)["count"].sum()
        return totals.reset_index().to_numpy().tolist()

    def _check(self, revision: int) -> None:
        if revision != self.revision:
            raise Outdated(
                "Another tab has made a change. This one is up to date now, so try again."
            )

    def _changed(self, delay: float) -> None:
        self.revision, self.version = self.revision + 1, self.version + 1
        self._timer.cancel()
        self._timer = threading.Timer(delay, self.publish)
        self._timer.daemon = True
        self._timer.start()

    def _of(self, entries: list[Entry]) -> Constraints:
        return replace(Constraints.of(entries), source="")


def _content(path: Path) -> bytes | None:
    return path.read_bytes() if path.is_file() else None

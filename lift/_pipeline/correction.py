"""The user's constraints, applied to a recording's tracks. No window is solved again for them."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from lift._associate.corrections.draft import Draft
from lift._associate.corrections.edits import Edits
from lift._associate.corrections.numbering import stable_labels
from lift._associate.corrections.questions import Questions, questions
from lift._associate.corrections.rules import Rules, rules_of
from lift._associate.corrections.solving import corrected_labels
from lift._constraints import Constraints, Place
from lift._data import Array
from lift._pipeline.association import Association, Associator


@dataclass(frozen=True)
class Correction:
    """The tracks as they are after the constraints."""

    with_added: Array  # int32: the label of each kept box, and then of each added one; or -1
    draft: Draft  # whose pieces the questions are about
    rules: Rules | None = None
    edits: Edits = field(default_factory=Edits)

    @property
    def labels(self) -> Array:
        return self.with_added[: len(self.draft)]

    @cached_property
    def questions(self) -> Questions:
        return questions(self.draft, self.with_added, self.rules)


def checked_rules(
    associator: Associator, association: Association, constraints: Constraints
) -> Rules:
    """A box in a frame that repeats a picture stands for its first showing."""
    boxes, entries = associator.recording.boxes, constraints.entries
    if len(boxes.repeats.rows):
        frames = np.unique([place.frame for entry in entries for place in entry.places])
        shown = dict(
            zip(
                frames.tolist(),
                boxes.repeats.first_showings(boxes.source, frames).tolist(),
                strict=True,
            )
        )
        entries = tuple(
            replace(e, places=tuple(Place(shown[p.frame], p.box) for p in e.places))
            for e in entries
        )
    return rules_of(replace(constraints, entries=entries), association.draft)


def correct(
    associator: Associator, association: Association, constraints: Constraints | None
) -> Correction:
    draft, count = association.draft, associator.settings.link.count
    if not constraints:
        return Correction(draft.labels, draft)
    rules = checked_rules(associator, association, constraints)
    labels, asked_of = corrected_labels(draft, rules, count), draft
    if not np.array_equal(labels[: len(draft)], draft.labels):
        if count is not None:
            _fill_vacancies(associator, association, labels, rules)
        if draft.judge:  # the answers teach the head, which may then know more
            asked_of = associator.recogniser(association.videos).taught(
                draft, labels[: len(draft)], rules.pairs
            )
            labels = corrected_labels(asked_of, rules, count)
    labels, edits = Edits.applied(draft, rules, stable_labels(draft, labels, count))
    return Correction(labels, asked_of, rules, edits)


def _fill_vacancies(
    associator: Associator, association: Association, labels: Array, rules: Rules
) -> None:
    """In place, and only with boxes that the answers have pushed out."""
    own = labels[: len(association.draft)]
    if (lost := (own < 0) & (association.draft.labels >= 0)).any():
        known = np.unique(labels[labels >= 0])
        labels[labels >= 0] = np.searchsorted(known, labels[labels >= 0])
        closed = [labels[rows[0]] for rows in rules.locks]
        associator.fill_vacancies(own, lost, len(known))
        own[lost & np.isin(own, closed)] = -1

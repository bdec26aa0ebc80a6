"""What a class is called in the outputs."""

from dataclasses import dataclass, field

import numpy as np

from lift._data import Tracks


@dataclass(frozen=True)
class ClassifiedTracks:
    """Tracks, and the user's names for some of their classes, and of themselves."""

    tracks: Tracks
    names: dict[int, str] = field(default_factory=dict)
    track_names: dict[int, str] = field(default_factory=dict)  # by id

    @property
    def has_classes(self) -> bool:
        """Input without classes has 0 throughout."""
        return bool(self.names or self.tracks.classes.any())

    def by_track(self) -> dict[int, str]:
        """The name of each track's most frequent class."""
        pairs, counts = np.unique(self.tracks.ids + 1j * self.tracks.classes, return_counts=True)
        ranked = pairs[np.argsort(counts, kind="stable")].tolist()  # later entries win
        return {int(pair.real): class_name(int(pair.imag), self.names) for pair in ranked}


def class_name(number: int, names: dict[int, str]) -> str:
    """
    >>> class_name(2, {2: "car"}), class_name(3, {2: "car"})
    ('car', 'class_3')
    """
    return names.get(number) or f"class_{number}"

"""A table of detections that grows by appending."""

import numpy as np

from lift._data import Detections
from lift._detect.findings import no_findings


class DetectionBuffer:
    """Holds only the columns' bytes. A list of small tables would cost a kilobyte for each."""

    def __init__(self, *parts: Detections) -> None:
        self._empty = no_findings().arrays()
        self._columns = {name: bytearray() for name in self._empty}
        for part in parts:
            self.append(part)

    def append(self, part: Detections) -> None:
        for name, column in part.arrays().items():
            self._columns[name] += np.asarray(column, self._empty[name].dtype).tobytes()

    def pop_sorted(self) -> Detections:
        """Empty the buffer into one table, by frame and then in the order of appending."""
        order = np.argsort(np.frombuffer(self._columns["frames"], np.int64), kind="stable")
        columns = {}
        for name, empty in self._empty.items():  # one at a time, so that no table exists twice
            content, self._columns[name] = self._columns[name], bytearray()
            columns[name] = np.frombuffer(content, empty.dtype).reshape(-1, *empty.shape[1:])[order]
        return Detections(**columns)

"""A video of flat images, and a scripted network in the place of DETR's."""

from dataclasses import dataclass, replace

import numpy as np

from lift._detect.findings import findings

LENGTH = 101
KEYFRAMES = list(range(1, LENGTH + 1, 5))


@dataclass(frozen=True)
class Numbered:
    """Images that are filled with their frame's number."""

    unreadable: tuple[int, ...] = ()
    fingerprint: str = "numbered"

    def read(self, numbers, *, half=False):
        for number in numbers:
            yield None if number in self.unreadable else np.full((120, 300, 3), number, np.uint8)


class Network(list):
    """The frames that it has seen. They show a walker, a dog, a faint ghost and `others`."""

    def others(self, number):
        """Rows of x, y, width, height, score and class."""
        return []

    def detect(self, image, boxes):
        self.append(number := int(image[0, 0, 0]))
        usual = (
            [number, 10, 20, 50, 0.999, 1],
            [200, 80, 30, 20, 0.99, 18],
            [250, 10, 20, 50, 0.3, 1],
        )
        table = np.array([*usual, *self.others(number)])
        return findings(table[:, :4], table[:, 4], table[:, 5])


def changed(context, **fields):
    return replace(context, sequence=replace(context.sequence, **fields))

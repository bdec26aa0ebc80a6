"""Splitting labelled sequences by video, so that no model is scored on footage that it saw."""

import re
from collections.abc import Iterable

# The benchmarks reuse footage under new names.
_RENAMED = {
    "Venice-2": "MOT17-02",
    "ETH-Bahnhof": "MOT17-05",
    "ADL-Rundle-6": "MOT17-09",
    "ADL-Rundle-8": "MOT17-10",
}


def video_of(sequence: str, patterns: Iterable[str] = ()) -> str:
    r"""The footage that a sequence shows, whatever its detector or excerpt.

    The first of the `patterns` that matches some of its name gives that part as the video.

    >>> video_of("MOT16-04"), video_of("MOT17-04-SDP"), video_of("yard-DPM"), video_of("Venice-2")
    ('MOT17-04', 'MOT17-04', 'yard', 'MOT17-02')
    >>> video_of("tank4-top", [r"tank\d+"])
    'tank4'
    """
    for pattern in patterns:
        if (found := re.search(pattern, sequence)) and found[0]:
            return found[0]
    if found := re.match(r"MOT1[67]-(\d\d)", sequence):
        return f"MOT17-{found[1]}"
    return _RENAMED.get(sequence, re.sub(r"-(DPM|FRCNN|SDP)$", "", sequence))


def split(has_frames: dict[str, bool], folds: int | None) -> list[list[str]]:
    """Deal the videos into `folds` groups, or one a video. Those with frames are spread first.

    >>> split({"a": False, "b": True, "c": False, "d": True}, 2)
    [['b', 'a'], ['d', 'c']]
    """
    videos = sorted(has_frames, key=lambda video: (not has_frames[video], video))
    count = min(folds or len(videos), len(videos))
    return [videos[start::count] for start in range(count)]

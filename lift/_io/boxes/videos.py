"""Naming the sequences of a file that holds several videos."""

import re
from collections import Counter
from pathlib import PureWindowsPath

# What Label Studio puts around a file's name: a prefix, or an address with a query
_UPLOAD = re.compile(r"(?<=/upload/)(\d+/)?[0-9a-f]{8}-|^.*/\?d=|(?<=\w)\?\S*=.*")


def video_names(paths: list[str]) -> dict[str, str]:
    """By path: its stem, with its folders too if another has that stem.

    >>> list(video_names(["a/1.avi", "b\\\\1.avi", "/data/upload/7/0a1b2c3d-cam.mp4"]).values())
    ['a-1', 'b-1', 'cam']
    >>> list(video_names(["/data/local-files/?d=a.mp4", "s3://bucket/b.mp4?key=c/d.e"]).values())
    ['a', 'b']
    """
    parsed = {path: PureWindowsPath(_UPLOAD.sub("", path)) for path in paths}
    stems, names = Counter(path.stem.casefold() for path in parsed.values()), {}
    taken: Counter[str] = Counter()
    for given, path in parsed.items():
        folders = path.parts[bool(path.anchor) : -1] if stems[path.stem.casefold()] > 1 else ()
        name = re.sub(r'[<>:"|?*\0]', "_", "-".join([*folders, path.stem]))[-200:].lstrip(".")
        name = name or "video"
        taken[name.casefold()] += 1
        names[given] = name if taken[name.casefold()] == 1 else f"{name}-{taken[name.casefold()]}"
    return names

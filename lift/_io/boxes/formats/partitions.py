"""The files of a partitioned Parquet table."""

import re
from pathlib import Path
from urllib.parse import unquote

from lift._io.boxes.header import header_roles
from lift._io.boxes.videos import video_names
from lift._io.files import limits
from lift._io.files.folders import entries

_SUFFIXES = (".parquet", ".pq")
# As Spark, Dask, Arrow, pandas and DuckDB name them
_PART = re.compile(r"(part[-.]\d+.*|[0-9a-f]{32}-\d+|data_\d+)\.(parquet|pq)")
_NO_VALUE = "__HIVE_DEFAULT_PARTITION__"


def is_partitioned(folder: Path) -> bool:
    """Whether it is one table, whose folders such as `frame=7` may each hold a column's value."""
    names = [n for n in entries(folder) if not n.startswith("_")] if folder.is_dir() else []
    if names and all("=" in name and (folder / name).is_dir() for name in names):
        return bool(_parts(folder / names[0]))
    named = folder.suffix.lower() in _SUFFIXES
    return bool(names) and all(
        _PART.fullmatch(n) or (named and n.endswith(_SUFFIXES)) for n in names
    )


def videos_in(folder: Path) -> list[str]:
    return list(parts_by_video(folder))


def _parts(folder: Path, depth: int = limits.NESTING) -> list[Path]:
    paths = [folder / name for name in entries(folder) if not name.startswith("_")]
    below = (
        _parts(path, depth - 1) for path in paths if depth and "=" in path.name and path.is_dir()
    )
    return [p for p in paths if p.suffix.lower() in _SUFFIXES] + [p for own in below for p in own]


def partition_keys(path: Path, whole: Path) -> dict[str, str | None]:
    """The values that its folders give to all of a part's rows."""
    pairs = (map(unquote, name.split("=", 1)) for name in path.relative_to(whole).parts[:-1])
    return {key: None if value == _NO_VALUE else value for key, value in pairs}


def parts_by_video(folder: Path) -> dict[str, list[Path]]:
    videos: dict[str, list[Path]] = {}
    for path in _parts(folder):
        keys = partition_keys(path, folder)
        at = header_roles(list(keys)).get("video")
        videos.setdefault("" if at is None else list(keys.values())[at] or "", []).append(path)
    return dict(zip(video_names(list(videos)).values(), videos.values(), strict=True))

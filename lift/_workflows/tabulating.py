"""From result files and a site to tables and a page of plots."""

from pathlib import Path

import numpy as np

from lift._data import Array, Progress, no_progress
from lift._errors import LiftError
from lift._io.files.atomic import write_text
from lift._io.files.outputs import make_folder, refuse_overwriting
from lift._io.results.summary_reader import read_summary
from lift._io.results.tables import writing_tables
from lift._io.site_file import read_site
from lift._measure.measuring import Batch
from lift._measure.tables import Tables, measure_tables
from lift._render.plots.page import Sketch, plots_page
from lift._site import Site
from lift._workflows.measuring import Stated, measuring
from lift._workflows.rendering import open_pair
from lift._workflows.results import result_files

_TABLES = "counts", "crossings", "visits", "occupancy", "routes", "tracks", "paths"
_PAGE = "plots.html"


def measure_results(
    paths: list[Path],
    site_path: Path | None,
    out: Path,
    every: float | None,
    stated: Stated,
    video: Path | None = None,
    progress: Progress = no_progress,
) -> dict[str, Tables]:
    """Write the tables and the page into `out`, and return each sequence's tables."""
    site, files = read_site(site_path) if site_path else Site(), result_files(paths)
    if len(files) > 1 and (video or stated.start):
        raise LiftError(f"--video and --start are for one result, and there are {len(files)}.")
    outputs = [out / _PAGE, *(out / f"{name}.csv" for name in _TABLES)]
    refuse_overwriting(outputs, [*files.values(), site_path, video])
    make_folder(out)
    sketches, measured = [], {}
    with writing_tables(out) as append:
        for name, file in files.items():
            whole = measuring(name, file, site, stated)
            sketch = Sketch(whole, _backdrop(file, video, whole.view.reference))

            def each(batch: Batch, sketch: Sketch = sketch) -> None:
                append("paths", batch.path_table())
                sketch.add(batch)
                progress("measure", sketch.boxes, len(batch.whole.result.tracks))

            measured[whole.name] = tables = measure_tables(whole, every, each)
            for kind, table in tables.items():
                append(kind, table)
            sketches.append(sketch.section(tables))
        write_text(out / _PAGE, plots_page(sketches))
    return measured


def _backdrop(result: Path, video: Path | None, frame: int) -> Array | None:
    """The site's frame, from the user's video or else from where the result was tracked."""

    summary = read_summary(result, warn=False)
    source = video or (summary and summary.source and result.parent / summary.source.path)
    try:
        images = open_pair(source, result)[0].frames if source else None
    except LiftError:
        if video:
            raise
        return None
    return next(images.read(np.array([frame]))) if images else None

"""Many sequences: checking what is asked, and sharing out the work."""

from collections.abc import Callable, Generator, Iterator
from concurrent.futures import as_completed
from contextlib import closing
from functools import partial
from pathlib import Path

from lift._config.settings import Settings
from lift._data import Progress
from lift._errors import LiftError
from lift._io.files.outputs import refuse_overwriting
from lift._io.sequences.inputs import Input
from lift._parallel.pool import Pool, usable_cores
from lift._parallel.workers import Workers, spread_over
from lift._pipeline.context import Spread
from lift._workflows.answers import constraints_by_sequence
from lift._workflows.request import Outcome, Request, Stage, with_absolute_paths

Watch = Callable[[str, str, int, int], None]
"""A `Progress` that is first told the sequence's name."""

_MOST_DEFAULT_JOBS = 4  # each may hold a network and a crowd's edges
_BYTES_WORTH_A_PROCESS = 2**20  # fewer detections are tracked before a process has started


def track_all(
    inputs: list[Input],
    settings: Settings,
    out: Path,
    work_dir: Path | None = None,
    device: str = "auto",
    jobs: int | None = 1,
    *,
    scheduler: str | None = None,
    until: Stage = "interpolate",
    constraints: Path | None = None,
    render: bool = False,
    annotate: bool = False,
    watch: Watch = lambda *_: None,
    finished: Callable[[Outcome], None] = lambda _: None,
) -> list[Outcome]:
    """Run each input's stages up to `until`. One that fails does not stop the others.

    `jobs` is the number of processes, or None to choose it. `finished` is told of each outcome as
    it comes; those returned are in the order of `inputs`.
    """
    answers = constraints_by_sequence(constraints, [item.name for item in inputs])
    work_dir = work_dir or out / ".work"
    requests = [
        Request(
            item, settings, out, work_dir, device, until, answers.get(item.name), render, annotate
        )
        for item in inputs
    ]
    sources = [
        path
        for item in inputs
        for i in item.with_parts
        for path in (i.detections, i.frames, i.ground_truth)
    ]
    outputs = [path for request in requests for path in request.outputs]
    refuse_overwriting(outputs, [*sources, constraints, settings.costs.model])

    outcomes = {}
    with closing(_dispatch(requests, jobs or _default_jobs(requests), scheduler, watch)) as results:
        for outcome in results:
            outcomes[outcome.name] = outcome
            finished(outcome)
            if outcome.interrupted:
                break
    skipped = "not started, because of Ctrl-C. The same command resumes."
    return [outcomes.get(i.name) or Outcome(i.name, f"{i.name}: {skipped}") for i in inputs]


def _dispatch(
    requests: list[Request], jobs: int, scheduler: str | None, watch: Watch
) -> Generator[Outcome, None, None]:
    if scheduler is not None:
        from lift._parallel.cluster import Cluster

        folders = {folder for request in requests for folder in (request.out, request.work_dir)}
        with closing(Cluster(scheduler, folders)) as cluster:
            yield from _on_workers(list(map(with_absolute_paths, requests)), cluster, watch)
    elif jobs > 1:
        with closing(Pool(jobs)) as pool:
            yield from _on_workers(requests, pool, watch)
    else:
        yield from _in_turn(requests, map, watch)


def _track(request: Request, progress: Progress, spread: Spread = map) -> Outcome:
    # A process that only hands out the work does without numba.
    from lift._workflows.tracking import track_sequence

    return track_sequence(request, progress, spread)


def _in_turn(requests: list[Request], spread: Spread, watch: Watch) -> Iterator[Outcome]:
    return (_track(request, partial(watch, request.input.name), spread) for request in requests)


def _on_workers(requests: list[Request], workers: Workers, watch: Watch) -> Iterator[Outcome]:
    """A sequence a worker; or, if that would leave most of them idle, a chunk of frames each."""
    if len(requests) == 1 or (
        2 * len(requests) <= workers.count and all(map(_reads_frames, requests))
    ):
        yield from _in_turn(requests, partial(spread_over, workers), watch)
        return
    names = {
        workers.submit(
            partial(_track, request), partial(watch, request.input.name)
        ): request.input.name
        for request in sorted(requests, key=_size, reverse=True)  # no long one is left for last
    }
    for future in as_completed(names):
        try:
            yield future.result()
        except LiftError as error:
            yield Outcome(names[future], f"{names[future]}: {error}")


def _default_jobs(requests: list[Request]) -> int:
    """One video uses every core through threads, and `exact` must be where Ctrl-C reaches it."""
    small = sum(map(_size, requests)) < _BYTES_WORTH_A_PROCESS and not any(
        map(_reads_frames, requests)
    )
    if small or any(request.settings.solver.method == "exact" for request in requests):
        return 1
    return max(1, min(len(requests), usable_cores(), _MOST_DEFAULT_JOBS))


def _reads_frames(request: Request) -> bool:
    return request.settings.images and any(item.frames for item in request.input.with_parts)


def _size(request: Request) -> int:
    return request.input.bytes

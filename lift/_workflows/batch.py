"""Many sequences: checking what is asked, and sharing out the work."""

import os
from collections.abc import Callable, Generator, Iterator
from concurrent.futures import as_completed
from contextlib import closing
from functools import partial
from pathlib import Path

from lift._config.settings import Settings
from lift._data import Progress, no_progress
from lift._errors import LiftError
from lift._io.files.outputs import refuse_overwriting
from lift._io.sequences.inputs import Input
from lift._parallel.pool import Pool, usable_cores
from lift._parallel.workers import Workers, spread_over
from lift._pipeline.context import Spreads
from lift._workflows.answers import constraints_by_sequence
from lift._workflows.request import Outcome, Request, Stage, with_absolute_paths

Watch = Callable[[str, str, int, int], None]
"""A `Progress` that is first told the sequence's name."""

_MOST_DEFAULT_JOBS = 4  # each may hold a network and a crowd's edges
_BYTES_WORTH_A_PROCESS = 2**20  # fewer detections are tracked before a process has started
_BYTES_OF_TWO_WINDOWS = 2**21  # at the least, in a compressed table
_BYTES_OF_MANY_WINDOWS = 2**23
_BYTES_A_PROCESS = 2**30  # of memory, with room for a crowded window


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
    if settings.detector.examples and len(inputs) > 1:
        raise LiftError(
            f"--examples are drawn on one video, and there are {len(inputs)}. Track that one, "
            "and then give the others --detector OUT/<sequence>.detector.safetensors."
        )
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
    refuse_overwriting(
        outputs, [*sources, constraints, settings.costs.model, settings.detector.examples]
    )

    outcomes = {}
    with closing(_dispatch(requests, jobs, scheduler, watch)) as results:
        for outcome in results:
            outcomes[outcome.name] = outcome
            finished(outcome)
            if outcome.interrupted:
                break
    skipped = "not started, because of Ctrl-C. The same command resumes."
    return [outcomes.get(i.name) or Outcome(i.name, f"{i.name}: {skipped}") for i in inputs]


def _dispatch(
    requests: list[Request], jobs: int | None, scheduler: str | None, watch: Watch
) -> Generator[Outcome, None, None]:
    if scheduler is not None:
        from lift._parallel.cluster import Cluster

        folders = {folder for request in requests for folder in (request.out, request.work_dir)}
        with closing(Cluster(scheduler, folders)) as cluster:
            yield from _on_workers(list(map(with_absolute_paths, requests)), cluster, watch)
    elif jobs is None and _windows_in_parallel(requests):
        # One process reads frames on every core, through threads. Windows need processes.
        with closing(Pool(_processes_that_fit())) as pool:
            _start_early(requests, pool)
            yield from _in_turn(requests, Spreads(windows=partial(spread_over, pool)), watch)
    elif (jobs := jobs or _default_jobs(requests)) > 1:
        with closing(Pool(jobs)) as pool:
            _start_early(requests, pool)
            yield from _on_workers(requests, pool, watch)
    else:
        yield from _in_turn(requests, Spreads(), watch)


def _track(request: Request, progress: Progress, spreads: Spreads | None = None) -> Outcome:
    # A process that only hands out the work does without numba.
    from lift._workflows.tracking import track_sequence

    return track_sequence(request, progress, spreads or Spreads())


def _in_turn(requests: list[Request], spreads: Spreads, watch: Watch) -> Iterator[Outcome]:
    return (_track(request, partial(watch, request.input.name), spreads) for request in requests)


def _on_workers(requests: list[Request], workers: Workers, watch: Watch) -> Iterator[Outcome]:
    """A sequence a worker; or, if that would leave most of them idle, a part of one each."""
    if len(requests) == 1 or _better_in_turn(requests, workers.count):
        spread = partial(spread_over, workers)
        yield from _in_turn(requests, Spreads(spread, spread), watch)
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


def _start_early(requests: list[Request], pool: Pool) -> None:
    """Have workers start up while one long table is read, since they will be needed."""
    if (
        len(requests) == 1
        and _size(requests[0]) > _BYTES_OF_MANY_WINDOWS
        and not _reads_frames(requests[0])
    ):
        for _ in range(min(pool.count, _MOST_DEFAULT_JOBS)):
            pool.submit(_load_kernels, no_progress)


def _load_kernels(_: Progress) -> None:
    from lift._workflows.rehearsal import rehearse

    rehearse(Settings())


def _better_in_turn(requests: list[Request], workers: int) -> bool:
    """Whether there are few sequences, each of which can keep the workers busy."""
    large = all(_reads_frames(r) or _size(r) > _BYTES_OF_TWO_WINDOWS for r in requests)
    return large and 2 * len(requests) <= workers


def _windows_in_parallel(requests: list[Request]) -> bool:
    """By default. Several videos do better with a process each."""
    few_videos = len(requests) == 1 or not any(map(_reads_frames, requests))
    return few_videos and _better_in_turn(requests, usable_cores()) and not _exact(requests)


def _processes_that_fit() -> int:
    try:
        memory = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
    except (AttributeError, ValueError, OSError):  # the system does not say
        return min(usable_cores(), _MOST_DEFAULT_JOBS)
    return max(1, min(usable_cores(), memory // _BYTES_A_PROCESS))


def _exact(requests: list[Request]) -> bool:
    """The exact solver must run where Ctrl-C reaches it."""
    return any(request.settings.solver.method == "exact" for request in requests)


def _default_jobs(requests: list[Request]) -> int:
    small = sum(map(_size, requests)) < _BYTES_WORTH_A_PROCESS and not any(
        map(_reads_frames, requests)
    )
    if small or _exact(requests):
        return 1
    return max(1, min(len(requests), usable_cores(), _MOST_DEFAULT_JOBS))


def _reads_frames(request: Request) -> bool:
    return request.settings.images and any(item.frames for item in request.input.with_parts)


def _size(request: Request) -> int:
    return request.input.bytes

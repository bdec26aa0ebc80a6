"""Many sequences: checking what is asked, and sharing out the work."""

from collections.abc import Callable, Generator, Iterator
from concurrent.futures import as_completed
from contextlib import closing
from functools import partial
from pathlib import Path

from lift._config.settings import Settings
from lift._errors import LiftError
from lift._io.files.outputs import refuse_overwriting
from lift._io.sequences.inputs import Input
from lift._parallel.pool import Pool, usable_cores
from lift._parallel.workers import Workers, spread_over
from lift._pipeline.job import Spread
from lift._workflows.answers import constraints_by_sequence
from lift._workflows.task import Outcome, Stage, Task, with_absolute_paths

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
    watch: Watch = lambda *_: None,
    finished: Callable[[Outcome], None] = lambda _: None,
) -> list[Outcome]:
    """Run each input's stages up to `until`. One that fails does not stop the others.

    `jobs` is the number of processes, or None to choose it. `finished` is told of each outcome as
    it comes; those returned are in the order of `inputs`.
    """
    answers = constraints_by_sequence(constraints, [item.name for item in inputs])
    work_dir = work_dir or out / ".work"
    tasks = [
        Task(item, settings, out, work_dir, device, until, answers.get(item.name), render)
        for item in inputs
    ]
    sources = [path for i in inputs for path in (i.detections, i.frames, i.ground_truth)]
    outputs = [path for task in tasks for path in task.outputs]
    refuse_overwriting(outputs, [*sources, constraints, settings.costs.model])

    outcomes = {}
    with closing(_dispatch(tasks, jobs or _default_jobs(tasks), scheduler, watch)) as results:
        for outcome in results:
            outcomes[outcome.name] = outcome
            finished(outcome)
            if outcome.interrupted:
                break
    skipped = "not started, because of Ctrl-C. The same command resumes."
    return [outcomes.get(i.name) or Outcome(i.name, f"{i.name}: {skipped}") for i in inputs]


def _dispatch(
    tasks: list[Task], jobs: int, scheduler: str | None, watch: Watch
) -> Generator[Outcome, None, None]:
    if scheduler is not None:
        from lift._parallel.cluster import Cluster

        folders = {folder for task in tasks for folder in (task.out, task.work_dir)}
        with closing(Cluster(scheduler, folders)) as cluster:
            yield from _on_workers(list(map(with_absolute_paths, tasks)), cluster, watch)
    elif jobs > 1:
        with closing(Pool(jobs)) as pool:
            yield from _on_workers(tasks, pool, watch)
    else:
        yield from _in_turn(tasks, map, watch)


def _in_turn(tasks: list[Task], spread: Spread, watch: Watch) -> Iterator[Outcome]:
    return (task(partial(watch, task.input.name), spread) for task in tasks)


def _on_workers(tasks: list[Task], workers: Workers, watch: Watch) -> Iterator[Outcome]:
    """A sequence a worker; or, if that would leave most of them idle, a chunk of frames each."""
    if len(tasks) == 1 or (2 * len(tasks) <= workers.count and all(map(_reads_frames, tasks))):
        yield from _in_turn(tasks, partial(spread_over, workers), watch)
        return
    names = {
        workers.submit(task, partial(watch, task.input.name)): task.input.name
        for task in sorted(tasks, key=_size, reverse=True)  # so that no long one is left for last
    }
    for future in as_completed(names):
        try:
            yield future.result()
        except LiftError as error:
            yield Outcome(names[future], f"{names[future]}: {error}")


def _default_jobs(tasks: list[Task]) -> int:
    """One video uses every core through threads, and `exact` must be where Ctrl-C reaches it."""
    small = sum(map(_size, tasks)) < _BYTES_WORTH_A_PROCESS and not any(map(_reads_frames, tasks))
    if small or any(task.settings.solver.method == "exact" for task in tasks):
        return 1
    return max(1, min(len(tasks), usable_cores(), _MOST_DEFAULT_JOBS))


def _reads_frames(task: Task) -> bool:
    return task.settings.images and task.input.frames is not None


def _size(task: Task) -> int:
    try:
        return (task.input.detections or task.input.path).stat().st_size
    except OSError:  # loading it says why
        return 0

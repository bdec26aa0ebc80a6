"""What is asked for one sequence, and what came of it. Both can be sent between processes."""

from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Literal

from lift._config.settings import Settings
from lift._constraints import Constraints
from lift._io.results.result_folder import ResultFiles
from lift._io.sequences.annotating import annotated_name, annotated_path
from lift._io.sequences.inputs import Input

Stage = Literal["filter", "features", "costs", "associate", "interpolate"]


@dataclass(frozen=True)
class Outcome:
    """What came of one sequence."""

    name: str
    error: str | None = None
    """Why the sequence failed, for the user."""
    counts: dict[str, int] = field(default_factory=dict)
    """The summary's `counts`, or those of the last stage that ran."""
    worst_gap: float | None = None
    seconds: float = 0.0
    interrupted: bool = False
    """Ctrl-C cut the exact solver short."""


@dataclass(frozen=True)
class Request:
    """One sequence to take through the stages, up to `until`."""

    input: Input
    settings: Settings
    out: Path
    work_dir: Path
    device: str
    until: Stage
    constraints: Constraints | None
    render: bool
    annotate: bool = False

    @property
    def files(self) -> ResultFiles:
        return ResultFiles(self.out, self.input.name)

    @property
    def outputs(self) -> list[Path]:
        """The files that it writes, apart from the work folder."""
        files, solves = self.files, self.until in ("associate", "interpolate")
        annotated = annotated_path(self.out, self.input)
        wanted = {
            files.tracks: solves,
            files.summary: solves,
            files.problem: self.settings.solver.export and (solves or self.until == "costs"),
            files.video: self.render,
            annotated: self.annotate,
            **{annotated / annotated_name(part): self.annotate for part in self.input.parts},
        }
        return [path for path, written in wanted.items() if written]


def with_absolute_paths(request: Request) -> Request:
    """Workers have another working directory. The paths in settings are already absolute."""
    return replace(
        request,
        input=request.input.absolute(),
        out=request.out.absolute(),
        work_dir=request.work_dir.absolute(),
    )

"""`lift solve`."""

import json
from dataclasses import asdict
from pathlib import Path
from typing import Literal

import click

from lift._cli.options import FILE, no_notes_option


@click.command("solve")
@click.argument("file", type=click.Path(exists=True, dir_okay=False, path_type=Path))
@click.option(
    "--solver",
    type=click.Choice(["fast", "exact"]),
    default="fast",
    show_default=True,
    help="Local search with a lower bound, or a proof of optimality.",
)
@click.option(
    "--backend",
    type=click.Choice(["highs", "gurobi"]),
    default="highs",
    show_default=True,
    help="The integer programming library behind --solver exact.",
)
@click.option(
    "--time-limit",
    type=click.FloatRange(min=0),
    metavar="SECONDS",
    help="Settle for the best paths found in this time.",
)
@click.option(
    "--count",
    type=click.IntRange(min=0),
    metavar="N",
    help="Choose at most N paths, whatever limit the file has.",
)
@click.option(
    "-o",
    "--output",
    type=FILE,
    help="Write the paths to this file, one a line, as the Lif_T authors' solver does.",
)
@click.option("--json", "as_json", is_flag=True, help="Print the answer as JSON.")
@no_notes_option
def solve_command(
    file: Path,
    solver: Literal["fast", "exact"],
    backend: Literal["highs", "gurobi"],
    time_limit: float | None,
    count: int | None,
    output: Path | None,
    as_json: bool,
) -> None:
    """Solve one lifted disjoint paths problem.

    FILE is JSON, such as {"frames": [1,2,3], "base": [[0,1,-2], [1,2,-1]], "lifted": [[0,2,5]]},
    or a graph in the Lif_T authors' text form, with FILE_frames beside it.

    \b
    Example:
      lift solve problem.json --solver exact --time-limit 60 --json
    """
    from lift._api.solver import solve
    from lift._io.files.atomic import write_text
    from lift._io.files.outputs import refuse_overwriting
    from lift._io.problems.problem_file import frames_path, paths_text

    refuse_overwriting([output] if output else [], [file, frames_path(file)])
    answer = solve(file, solver=solver, backend=backend, time_limit=time_limit, count=count)
    if as_json:
        click.echo(json.dumps(asdict(answer)))
    else:
        click.echo(f"objective    {answer.objective:.12g}")
        click.echo(f"lower bound  {answer.lower_bound:.12g}")
        click.echo(f"optimal      {'yes' if answer.optimal else 'not proved'}")
        click.echo(f"paths        {len(answer.paths)}")
        if not output:
            click.echo(paths_text(answer.paths), nl=False)
    if output:
        write_text(output, paths_text(answer.paths))

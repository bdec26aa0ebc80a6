"""The `lift` command. Each module parses, calls and prints; heavy imports wait inside commands."""

import atexit
import gc
import importlib
import io
import logging
import sys

import click

from lift._cli.display import StandardError
from lift._cli.options import quiet_option
from lift._errors import LiftError, explain_missing_library
from lift._text import printable

# command -> the module of this package that defines it, as `<command>_command`
_COMMANDS = {
    "track": "track",
    "review": "review",
    "measure": "measure",
    "eval": "evaluate",
    "solve": "solve",
    "render": "render",
    "report": "report",
    "export": "export",
    "demo": "demo",
    "train": "train",
    "crossval": "train",
    "config": "config",
    "compile": "compile",
    "filter": "stages",
    "features": "stages",
    "costs": "stages",
    "associate": "stages",
    "interpolate": "stages",
}


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(_COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in _COMMANDS:
            return None
        module = importlib.import_module(f"lift._cli.{_COMMANDS[cmd_name]}")
        return getattr(module, f"{cmd_name}_command")

    def invoke(self, ctx: click.Context) -> object:
        try:
            with explain_missing_library():
                return super().invoke(ctx)
        except LiftError as error:
            raise click.ClickException(printable(str(error), lines=True)) from error


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(package_name="lift-mot", prog_name="lift")
@quiet_option
@click.pass_context
def main(ctx: click.Context, quiet: bool) -> None:
    """Offline multi-object tracking with lifted disjoint paths.

    \b
    Example:
      lift track MOT17/train -o out
      lift eval MOT17/train out
    """
    if isinstance(sys.stdout, io.TextIOWrapper):  # its encoding may lack a name's letters
        sys.stdout.reconfigure(errors="backslashreplace")
    atexit.register(gc.freeze)  # spares the exit a search through all of numba's objects
    logging.basicConfig(format="%(message)s", handlers=[StandardError()])
    logging.getLogger("lift").setLevel(logging.INFO)
    ctx.default_map = {name: {"quiet": quiet} for name in _COMMANDS}

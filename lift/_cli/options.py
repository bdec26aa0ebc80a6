"""The options that several commands share."""

import logging
from collections.abc import Callable
from functools import partial, wraps
from pathlib import Path
from typing import Any

import click

Command = Callable[..., None]
PATH = click.Path(path_type=Path, readable=False)  # the readers say what is wrong with a path
FOLDER = click.Path(file_okay=False, path_type=Path)
FILE = click.Path(dir_okay=False, path_type=Path)


def stacked(*options: Callable[[Command], Command]) -> Callable[[Command], Command]:
    """Several decorators as one, listed in the help in the order given."""

    def decorate(command: Command) -> Command:
        for option in reversed(options):
            command = option(command)
        return command

    return decorate


def _complete_key(_: click.Context, __: click.Parameter, start: str) -> list[str]:
    from lift._config.keys import fields

    return [f"{key}=" for key in fields() if key.startswith(start)]


def _complete_config(_: click.Context, __: click.Parameter, start: str) -> list[Any]:
    from click.shell_completion import CompletionItem

    from lift._io.settings import presets

    names = [name for name in presets() if name.startswith(start)]
    return names or [CompletionItem(start, type="file")]


config_options = stacked(
    click.option(
        "--config",
        metavar="NAME|FILE",
        shell_complete=_complete_config,
        help="A preset, or your TOML on top of the default.",
    ),
    click.option(
        "--set",
        "assignments",
        metavar="KEY=VALUE",
        multiple=True,
        shell_complete=_complete_key,
        help="One setting; repeatable. `lift config` lists them.",
    ),
)

# option -> the setting that it stands for
_SWITCHES = {"no_images": "images", "no_interpolate": "post.enabled"}
_VALUES = {
    "solver": "solver.method",
    "backend": "solver.backend",
    "model": "costs.model",
    "stride": "input.stride",
    "detector": "detector.model",
    "examples": "detector.examples",
    "site": "filter.site",
    "count": "link.count",
}
_SHORTHANDS = {
    "stride": click.option(
        "--stride",
        type=click.IntRange(1),
        metavar="N",
        help="The detections' frame k is the footage's frame 1 + (k - 1) N.",
    ),
    "detector": click.option(
        "--detector",
        metavar="NAME",
        help="`moving` for whatever moves before a fixed camera; or a detector that lift has "
        "taught, a Hugging Face name, a folder or an .onnx file.",
    ),
    "examples": click.option(
        "--examples",
        type=PATH,
        metavar="FILE",
        help="Boxes or points of every object in a few frames: find more like them.",
    ),
    "site": click.option("--site", type=FILE, help="Track only inside this site's [area]."),
    "no_images": click.option(
        "--no-images", is_flag=True, help="Use boxes alone, even where there are frames."
    ),
    "no_interpolate": click.option(
        "--no-interpolate",
        is_flag=True,
        help="Output input boxes only: no inter- or extrapolation, no smoothing.",
    ),
    "solver": click.option(
        "--solver",
        type=click.Choice(["fast", "exact"]),
        help="Local search with a lower bound (the default), or integer programming.",
    ),
    "backend": click.option(
        "--backend",
        type=click.Choice(["highs", "gurobi"]),
        help="The library behind --solver exact; highs by default.",
    ),
    "model": click.option(
        "--model", type=FILE, help="A cost model from `lift train`, or `generated`."
    ),
    "count": click.option(
        "--count",
        type=click.IntRange(1, 100_000),
        metavar="N",
        help="At most N individuals in the whole video.",
    ),
}


def settings_options(*, without: tuple[str, ...] = ()) -> Callable[[Command], Command]:
    """--config, --set and the flags that stand for settings. The command is given `settings`."""
    shorthands = [option for name, option in _SHORTHANDS.items() if name not in without]

    def decorate(command: Command) -> Command:
        @wraps(command)
        def with_settings(config: str | None, assignments: tuple[str, ...], **rest: Any) -> None:
            from lift._io.settings import load_settings

            flags = [f"{key}=false" for name, key in _SWITCHES.items() if rest.pop(name, None)]
            flags += [f"{key}={v}" for name, key in _VALUES.items() if (v := rest.pop(name, None))]
            command(settings=load_settings(config, [*assignments, *flags]), **rest)

        return stacked(config_options, *shorthands)(with_settings)

    return decorate


fps_option = click.option(
    "--fps", type=float, metavar="N", help="Frames a second, if input does not say."
)
input_options = stacked(
    click.argument("paths", metavar="PATH...", type=PATH, nargs=-1, required=True),
    click.option(
        "--detections", type=PATH, metavar="FILE", help="Boxes, for input that does not carry them."
    ),
    fps_option,
)
device_option = click.option(
    "--device",
    default="auto",
    metavar="DEV",
    help="Where networks run: auto (the default), cpu, cuda, cuda:N or mps.",
)
jobs_option = click.option(
    "--jobs",
    type=click.IntRange(1, 1024),
    metavar="N",
    help="Processes. By default up to 4 for a batch, and every core for one long recording.",
)
work_dir_option = click.option(
    "--work-dir", type=FOLDER, metavar="DIR", help="Where stages are cached; OUT/.work by default."
)


def _hush(ctx: click.Context, _: click.Parameter, quiet: bool) -> bool:
    if quiet:
        log = logging.getLogger("lift")
        ctx.call_on_close(partial(log.setLevel, log.level))
        log.setLevel(logging.WARNING)
    return quiet


_quiet = partial(click.option, "-q", "--quiet", is_flag=True, callback=_hush)
quiet_option = _quiet(help="Print only warnings and errors.")
# for the commands that print their result
no_notes_option = _quiet(expose_value=False, help="Print only the result, warnings and errors.")

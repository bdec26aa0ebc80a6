"""`lift demo`."""

import logging
import shlex
import shutil
import sys
from pathlib import Path

import click

from lift._cli.options import FOLDER, no_notes_option

_log = logging.getLogger("lift")


@click.command("demo")
@click.option(
    "-o",
    "--output",
    type=FOLDER,
    default="out/demo",
    show_default=True,
    help="The folder for the clip, its tracks, counts, video and report.",
)
@click.option("--no-images", is_flag=True, help="Track from boxes alone, and download nothing.")
@no_notes_option
@click.pass_context
def demo_command(ctx: click.Context, output: Path, no_images: bool) -> None:
    """Track, score, count and show a generated clip.

    It stages a long occlusion, someone who leaves and comes back, and a fast ball, and needs no
    data set. Each step is an ordinary command, printed as it starts.

    \b
    Example:
      lift demo -o demo
    """
    from lift._demo.prepare import has_reid_weights, write_demo_clip, write_demo_site
    from lift._demo.verdicts import kept_stunts

    if str(output).startswith("-"):
        output = output.absolute()  # or the steps would take it for an option
    clip = write_demo_clip(output)
    result, video, report = (clip.with_suffix(suffix) for suffix in (".txt", ".mp4", ".html"))
    cues = [] if not no_images and has_reid_weights() else ["--no-images"]
    _run(ctx, "track", clip, "-o", output, *cues)
    _run(ctx, "eval", clip, result)
    for stunt, kept in kept_stunts(clip, result).items():
        _log.info("%s: %s", stunt, "kept as one track" if kept else "not kept as one track")
    site = write_demo_site(clip.with_suffix(".site.toml"))
    _run(ctx, "measure", result, "--site", site, "-o", clip.with_suffix(".counts"))
    _run(ctx, "render", clip, result, "--site", site, "-o", video)
    _run(ctx, "report", clip, result, "-o", report)
    review = shlex.join([_program(), "review", str(clip), str(result)])
    _log.info("\nTo play the tracks, correct them and draw your own lines, run:\n  %s", review)


def _program() -> str:
    """`make demo` runs lift from an environment that is not on the PATH."""
    return sys.argv[0] if Path(sys.argv[0]).stem == "lift" and not shutil.which("lift") else "lift"


def _run(ctx: click.Context, name: str, *arguments: object) -> None:
    words = [str(argument) for argument in arguments]
    _log.info("\n$ lift %s", shlex.join([name, *words]))
    root = ctx.find_root()
    assert isinstance(root.command, click.Group)
    command = root.command.get_command(root, name)
    assert command is not None
    with command.make_context(name, words, parent=root) as step:
        command.invoke(step)

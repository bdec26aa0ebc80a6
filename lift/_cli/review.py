"""`lift review`."""

import logging
import threading
from typing import Any

import click

from lift._cli.options import FILE, PATH, fps_option, work_dir_option


@click.command("review")
@click.argument("path", metavar="SEQUENCE", type=PATH)
@click.argument("result", type=PATH)
@click.option(
    "--port",
    type=click.IntRange(0, 65535),
    default=0,
    metavar="N",
    help="By default, any free one.",
)
@click.option("--no-browser", is_flag=True, help="Only print the page's address.")
@click.option(
    "--detections", type=PATH, metavar="FILE", help="As given to `lift track`, if it has moved."
)
@click.option(
    "--constraints", type=FILE, help="Where edits are saved; beside the result by default."
)
@click.option("--site", type=FILE, help="Where the site is saved; beside the result by default.")
@click.option(
    "--set",
    "assignments",
    metavar="KEY=VALUE",
    multiple=True,
    help="In place of the result's setting.",
)
@fps_option
@work_dir_option
def review_command(port: int, no_browser: bool, **request: Any) -> None:
    """Play a result in the browser, and correct it.

    RESULT is the file that `lift track` wrote, or its folder. Each edit is saved at once, and the
    result is written again. The page also draws sites for `lift measure`, and, on a video with no
    result yet, boxes for --examples. It is served to this machine alone, until Ctrl-C.

    \b
    Example:
      lift review clip.mp4 out
    """
    import webbrowser

    from lift._review.server import serve
    from lift._review.session import Session
    from lift._workflows.reviewing import open_review

    def announce(address: str) -> None:
        click.echo(address)
        logging.getLogger("lift").setLevel(logging.WARNING)
        if not no_browser:  # a browser in a terminal would not return
            threading.Thread(target=webbrowser.open, args=[address], daemon=True).start()

    serve(Session(open_review(**request)), port, announce)

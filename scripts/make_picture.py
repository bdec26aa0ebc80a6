"""Make the README's picture: the review page, on the demo's clip."""

import shutil
import subprocess
import sys
from io import BytesIO
from pathlib import Path

import click
from PIL import Image
from playwright.sync_api import sync_playwright

_VIEW = {"width": 1280, "height": 720}


@click.command()
@click.argument("demo", type=click.Path(exists=True, file_okay=False, path_type=Path))
@click.argument("picture", type=click.Path(dir_okay=False, path_type=Path))
def main(demo: Path, picture: Path) -> None:
    """Photograph the page for the folder that `lift demo` wrote. It needs Chromium.

    \b
    Example:
      python scripts/make_picture.py out/demo docs/review.png
    """
    lift = Path(sys.executable).with_name("lift")
    command = [lift, "review", demo / "square", demo / "square.txt", "--no-browser"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        try:
            assert server.stdout
            shot = _screenshot(server.stdout.readline().strip())
        finally:
            server.terminate()
    Image.open(BytesIO(shot)).convert("RGB").quantize(
        method=Image.Quantize.MAXCOVERAGE, kmeans=3
    ).save(picture)


def _screenshot(address: str) -> bytes:
    with sync_playwright() as driver:
        browser = driver.chromium.launch(
            executable_path=shutil.which("chromium"), args=["--disable-background-networking"]
        )
        page = browser.new_page(viewport=_VIEW)
        page.goto(address)
        page.wait_for_timeout(8000)
        page.keyboard.press("n")  # the first doubt
        page.wait_for_timeout(3000)
        return page.screenshot()


if __name__ == "__main__":
    main()

"""Make the README's picture: one frame of the demo's tracks."""

from dataclasses import replace
from pathlib import Path

import click
import numpy as np
from PIL import Image

from lift._render.video import draw_frames, video_size
from lift._workflows.rendering import load_subject, open_pair


@click.command()
@click.argument("demo", type=click.Path(exists=True, file_okay=False, path_type=Path))
@click.argument("picture", type=click.Path(dir_okay=False, path_type=Path))
@click.option("--frame", default=86, show_default=True)
def main(demo: Path, picture: Path, frame: int) -> None:
    """Draw a frame of the folder that `lift demo` wrote.

    \b
    Example:
      python scripts/make_picture.py out/demo docs/demo.png
    """
    sequence, result = open_pair(demo / "square", demo)
    subject = load_subject(replace(sequence, ground_truth=None), result)
    (image,) = draw_frames(subject, np.array([frame]), video_size(subject.scene))
    few_colours = Image.fromarray(image[..., ::-1]).quantize(
        method=Image.Quantize.MAXCOVERAGE, kmeans=2, dither=Image.Dither.NONE
    )
    few_colours.save(picture, optimize=True)


if __name__ == "__main__":
    main()

"""Any detector of transformers. Importing this module imports torch and transformers."""

from pathlib import Path
from typing import Any

import torch
from transformers import AutoConfig, AutoImageProcessor, AutoModelForObjectDetection
from transformers.utils import logging as transformers_logging

from lift._boxes import from_corners
from lift._data import Array
from lift._detect.findings import MIN_SCORE
from lift._detect.networks.framing import Answer
from lift._errors import LiftError
from lift._io.weights.pretrained import CONFIG, PROCESSOR, padded_extent, read_config

_SAFELY = {"local_files_only": True, "trust_remote_code": False}


class PretrainedNetwork:
    """The model in `folder`, between its own processor's preparation and post-processing."""

    def __init__(self, folder: Path, size: int | None, device: torch.device) -> None:
        self._folder, self._device = folder, device
        model, self._processor = _read(folder)
        self._model = model.eval().to(device)
        self._padded = padded_extent(read_config(folder / PROCESSOR)) is not None
        lengths = ("size", "pad_size")[: 1 + self._padded] if size else ()
        self._options = {
            name: _resized(dict(getattr(self._processor, name)), size or 0) for name in lengths
        }

    @torch.inference_mode()
    def __call__(self, rgb: Array) -> Answer:
        try:
            inputs = self._processor(
                images=rgb, input_data_format="channels_last", return_tensors="pt", **self._options
            )
            extent = torch.tensor(rgb.shape[:2])
            if self._padded:  # it was trained on boxes that count in the padded image
                mask = inputs["pixel_mask"][0]
                extent = (
                    extent
                    * torch.tensor(mask.shape)
                    / torch.stack([mask[:, 0].sum(), mask[0].sum()])
                )
            outputs = self._model(**inputs.to(self._device))
            (found,) = self._processor.post_process_object_detection(
                outputs, threshold=MIN_SCORE, target_sizes=[extent.tolist()]
            )
            corners, scores, classes = (
                found[name].cpu().numpy() for name in ("boxes", "scores", "labels")
            )
            return from_corners(corners), scores, classes
        except (RuntimeError, ValueError, TypeError, KeyError, AttributeError) as error:
            remedy = "Leave detector.size unset" if self._options else "Choose another --detector"
            raise LiftError(
                f"{self._folder}: the model fails on a frame ({_first_line(error)}). {remedy}."
            ) from error


def read_model(kind: Any, folder: Path) -> Any:
    """The model in `folder`, as transformers' class `kind`. All of its weights must fit."""
    # transformers would draw a progress bar, and report the checkpoint's unused counters.
    transformers_logging.set_verbosity_error()
    transformers_logging.disable_progress_bar()
    model, report = kind.from_pretrained(
        folder,
        config=_with_backbone_config(folder),
        dtype=torch.float32,
        use_safetensors=True,
        output_loading_info=True,
        ignore_mismatched_sizes=True,
        **_SAFELY,
    )
    # transformers would carry on with random weights.
    if missing := [*report["missing_keys"], *(key for key, *_ in report["mismatched_keys"])]:
        raise ValueError(f"it has no weights that fit {min(missing)}")
    return model


def _with_backbone_config(folder: Path) -> Any:
    """The configuration, if it only names a backbone of timm's; transformers would ask the hub."""
    config = read_config(folder / CONFIG)
    named = config.get("backbone") and config.get("use_timm_backbone", True)
    if not (named and config.get("backbone_kwargs")) or config.get("backbone_config"):
        return None
    options = dict(config.pop("backbone_kwargs"))
    options["num_channels"] = options.pop("in_chans", config.get("num_channels", 3))
    options |= {"backbone": config.pop("backbone"), "use_pretrained_backbone": False}
    return AutoConfig.for_model(
        **config | {"backbone_config": {"model_type": "timm_backbone", **options}}
    )


def _read(folder: Path) -> tuple[Any, Any]:
    try:
        model = read_model(AutoModelForObjectDetection, folder)
        return model, AutoImageProcessor.from_pretrained(folder, **_SAFELY)
    except Exception as error:  # each architecture fails in its own ways
        raise LiftError(
            f"{folder}: transformers cannot load this as an object detector "
            f"({_first_line(error)}). Give --detector a model for AutoModelForObjectDetection that "
            f"needs no code of its own.{if_downloaded(folder)}"
        ) from error


def if_downloaded(folder: Path) -> str:
    """Advice that suits only the hub's cache. A user's own folder may be their only copy."""
    return " If the download is damaged, delete this folder." * (folder.parent.name == "snapshots")


def _resized(lengths: dict[str, int | None], size: int) -> dict[str, int]:
    """A processor's `size` in the same proportions, with `size` for the least of its lengths.

    >>> _resized({"shortest_edge": 800, "longest_edge": 1200, "height": None}, 400)
    {'shortest_edge': 400, 'longest_edge': 600}
    """
    stated = {name: length for name, length in lengths.items() if length}
    return {name: round(length * size / min(stated.values())) for name, length in stated.items()}


def _first_line(error: Exception) -> str:
    return str(error).strip().partition("\n")[0].rstrip(".")[:300] or type(error).__name__

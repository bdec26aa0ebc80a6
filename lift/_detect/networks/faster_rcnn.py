"""torchvision's Faster R-CNN, used as Tracktor uses it. Importing this module imports torch."""

import warnings
from collections.abc import Mapping
from pathlib import Path

import numpy as np
import torch
from safetensors.torch import load_file
from torchvision.models.detection import (
    FasterRCNN,
    FasterRCNN_ResNet50_FPN_Weights,
    fasterrcnn_resnet50_fpn,
)
from torchvision.models.detection.backbone_utils import resnet_fpn_backbone
from torchvision.models.detection.transform import resize_boxes
from torchvision.ops import box_convert

from lift._data import Array, Detections
from lift._detect.findings import findings
from lift._errors import LiftError

_LONGEST = 1333 / 800  # the longer side at most, in sizes, as in torchvision's training


class FasterRcnnNetwork:
    """One pass of the backbone serves the network's own proposals and the given boxes."""

    def __init__(self, model: FasterRCNN, size: int, device: torch.device) -> None:
        self._device = device
        self._model = model.eval().to(self._device)
        self._model.transform.min_size = (size,)
        self._model.transform.max_size = round(size * _LONGEST)

    @torch.inference_mode()
    def detect(self, image: Array, boxes: Array) -> Detections:
        """The objects in the BGR `image`, then each of `boxes` regressed for each likely class."""
        model, full = self._model, image.shape[:2]
        rgb = torch.from_numpy(image[..., ::-1].copy()).to(self._device).permute(2, 0, 1) / 255
        batch, _ = model.transform([rgb])
        sizes = batch.image_sizes
        features = model.backbone(batch.tensors)

        proposals, _ = model.rpn(batch, features)
        (own,), _ = model.roi_heads(features, proposals, sizes)
        found = findings(
            _full_size(own["boxes"], sizes[0], full),
            own["scores"].cpu().numpy(),
            own["labels"].cpu().numpy(),
        )
        if not len(boxes):
            return found

        corners = box_convert(torch.tensor(boxes, dtype=torch.float32), "xywh", "xyxy")
        asked = [resize_boxes(corners.to(self._device), full, sizes[0])]
        heads = model.roi_heads
        pooled = heads.box_head(heads.box_roi_pool(features, asked, sizes))
        logits, offsets = heads.box_predictor(pooled)
        # Class 0 is the background. Boxes are not clipped: MOTChallenge's reach past the image.
        regressed = heads.box_coder.decode(offsets, asked)[:, 1:].reshape(-1, 4)
        scores = logits.softmax(-1)[:, 1:].cpu().numpy()
        rows, classes = np.indices(scores.shape).reshape(2, -1)
        answers = findings(_full_size(regressed, sizes[0], full), scores.ravel(), classes + 1, rows)
        return Detections.concatenate([found, answers])


def coco_model() -> FasterRCNN:
    weights = FasterRCNN_ResNet50_FPN_Weights.COCO_V1
    try:
        return fasterrcnn_resnet50_fpn(weights=weights)
    except (OSError, RuntimeError) as error:  # RuntimeError: a wrong hash or a damaged file
        raise LiftError(
            f"Cannot download Faster R-CNN's weights from {weights.url} ({error}). Set "
            "detector.checkpoint to a copy of that file, or set detector.network=detr."
        ) from error


def model_from(path: Path) -> FasterRCNN:
    """The ResNet-50 FPN model with the weights in `path`, for as many classes as they have."""
    weights = _read_tensors(path)
    try:
        classes = len(weights["roi_heads.box_predictor.cls_score.bias"])
        model = FasterRCNN(resnet_fpn_backbone(backbone_name="resnet50", weights=None), classes)
        model.load_state_dict(weights)
    except (KeyError, TypeError, RuntimeError) as error:
        raise LiftError(
            f"{path}: these are not the weights of torchvision's fasterrcnn_resnet50_fpn. "
            "Set detector.checkpoint to a file that holds that model's state_dict."
        ) from error
    return model


def _read_tensors(path: Path) -> Mapping[str, torch.Tensor]:
    try:
        if path.suffix == ".safetensors":
            return load_file(path)
        # Tracktor's checkpoints come only from torch.save. `weights_only` builds tensors and
        # plain containers, and refuses a file that names anything else.
        with warnings.catch_warnings(action="ignore"):
            saved = torch.load(path, map_location="cpu", weights_only=True)
        return saved.get("model", saved)
    except Exception as error:  # a damaged file fails in many ways, with no common base class
        raise LiftError(
            f"{path}: this file is damaged or holds more than tensors, so lift will not load it. "
            "Save the model's state_dict as .safetensors, and set detector.checkpoint to that."
        ) from error


def _full_size(corners: torch.Tensor, size: tuple[int, int], full: tuple[int, ...]) -> Array:
    return box_convert(resize_boxes(corners, size, full), "xyxy", "xywh").cpu().numpy()

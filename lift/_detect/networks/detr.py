"""DETR, arranged for speed. Importing this module imports torch and transformers."""

from itertools import pairwise
from pathlib import Path

import torch
from safetensors import SafetensorError
from torch import nn
from transformers import DetrForObjectDetection

from lift._data import Array
from lift._detect import imagenet
from lift._detect.networks.framing import Answer, query_answer, scaled
from lift._detect.networks.pretrained import if_downloaded, read_model
from lift._errors import LiftError
from lift._torch import fast_bfloat16

_MEAN = torch.tensor(imagenet.MEAN)
_DEVIATION = torch.tensor(imagenet.DEVIATION)
_NORM_EPSILON = 1e-5


class DetrNetwork:
    """The backbone and encoder, which take nine tenths of the time, run in bfloat16 if they can.

    The decoder and heads stay in float32: eight bits would round a box to several pixels.
    """

    def __init__(self, folder: Path, size: int, device: torch.device, full: bool) -> None:
        self._size, self._device = size, device
        self._dtype = torch.bfloat16 if fast_bfloat16(device) and not full else torch.float32
        self._detr = _read(folder).to(self._device)
        parts = self._detr.model
        _fold_norms(parts.backbone)
        parts.backbone.to(dtype=self._dtype, memory_format=torch.channels_last)
        parts.input_projection.to(self._dtype)
        parts.encoder.to(self._dtype)

    def __call__(self, rgb: Array) -> Answer:
        return query_answer(*self.forward(scaled(rgb, self._size)), rgb)

    @torch.inference_mode()
    def forward(self, rgb: Array) -> tuple[Array, Array]:
        """(queries, classes) probabilities, and (queries, 4) centred boxes in image sizes."""
        parts, device = self._detr.model, self._device
        pixels = ((torch.from_numpy(rgb) / 255 - _MEAN) / _DEVIATION)[None].permute(0, 3, 1, 2)
        whole = torch.ones((1, *rgb.shape[:2]), device=device)
        features, mask = parts.backbone(pixels.to(device, self._dtype), whole)[-1]
        places = parts.position_embedding(
            shape=features.shape, device=device, dtype=torch.float32, mask=mask
        )
        places = places.flatten(2).transpose(1, 2)
        memory = parts.encoder(
            inputs_embeds=parts.input_projection(features).flatten(2).transpose(1, 2),
            spatial_position_embeddings=places.to(self._dtype),
        ).last_hidden_state
        queries = parts.query_position_embeddings.weight[None]
        states = parts.decoder(
            inputs_embeds=torch.zeros_like(queries),
            spatial_position_embeddings=places,
            object_queries_position_embeddings=queries,
            encoder_hidden_states=memory.float(),
        ).last_hidden_state[0]
        probabilities = self._detr.class_labels_classifier(states).softmax(-1)[:, :-1]
        boxes = self._detr.bbox_predictor(states).sigmoid()
        return probabilities.cpu().numpy(), boxes.cpu().numpy()


def _read(folder: Path) -> DetrForObjectDetection:
    try:
        return read_model(DetrForObjectDetection, folder).eval()
    except (OSError, ValueError, RuntimeError, SafetensorError) as error:
        raise LiftError(
            f"{folder}: this is not a whole DETR model. Set detector.checkpoint to a folder with "
            f"its config.json and model.safetensors.{if_downloaded(folder)}"
        ) from error


def _fold_norms(backbone: nn.Module) -> None:
    """Merge each frozen batch normalisation into the convolution before it."""
    for parent in list(backbone.modules()):
        for (_, conv), (name, norm) in pairwise(list(parent.named_children())):
            if isinstance(conv, nn.Conv2d) and hasattr(norm, "running_var"):
                mean, variance, gain, offset = (
                    norm.get_buffer(part)
                    for part in ("running_mean", "running_var", "weight", "bias")
                )
                conv.weight, conv.bias = nn.utils.fuse_conv_bn_weights(
                    conv.weight, conv.bias, mean, variance, _NORM_EPSILON, gain, offset
                )
                setattr(parent, name, nn.Identity())

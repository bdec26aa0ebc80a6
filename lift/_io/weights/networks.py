"""Reading a network from a file. Importing this module imports torch."""

import pickletools
import re
import warnings
import zipfile
import zlib
from pathlib import Path

import torch
from safetensors import SafetensorError
from safetensors.torch import load_file

from lift._errors import LiftError

# TorchScript's ways to reach files, other processes and extensions, or to run while being loaded.
_REACHES_OUT = re.compile(
    r"\b(save|from_file|rpc_\w+|__setstate__|ops\.(?!aten\b|prim\b)\w+|torch\.classes)\b"
)
_TENSOR_GLOBALS = re.compile(
    r"__torch__[\w.]* \w+|torch \w+Storage|torch\._utils _rebuild_tensor_v2"
    r"|torch\.jit\._pickle (build_\w+|restore_type_tag)|collections OrderedDict"
)
_LARGEST_PROGRAM = 64 << 20  # bytes of code and structure, not counting tensors
_DAMAGE = (SafetensorError, zipfile.BadZipFile, zlib.error, OSError, RuntimeError, ValueError)


def read_network(
    path: Path, device: torch.device, trusted: bool
) -> dict[str, torch.Tensor] | torch.jit.ScriptModule:
    """The tensors of a safetensors file, or the module of a TorchScript file that is `trusted`."""
    try:
        with path.open("rb") as file:
            if file.read(4) != b"PK\x03\x04":
                return load_file(path, device=str(device))
        _screen(path, trusted)
        with warnings.catch_warnings(action="ignore", category=FutureWarning):
            return torch.jit.load(path, map_location=device).eval()
    except _DAMAGE as error:
        raise LiftError(
            f"{path}: this is not a whole safetensors or TorchScript file. Set reid.model to one, "
            "or delete this file if it is a damaged download."
        ) from error


def _screen(path: Path, trusted: bool) -> None:
    """Refuse an archive that is not TorchScript, or that plainly does more than compute."""
    with zipfile.ZipFile(path) as archive:
        # torch finds an archive's members without regard to case.
        code = [m for m in archive.infolist() if re.search(r"(?i)/code/.*(?<!_pkl)$", m.filename)]
        pickles = [m for m in archive.infolist() if m.filename.lower().endswith(".pkl")]
        if not code:
            raise LiftError(
                f"{path}: this is not TorchScript, and lift does not open pickled checkpoints. "
                "Save the weights as safetensors, and set reid.model to that file."
            )
        if not trusted:
            raise LiftError(
                f"{path}: a TorchScript file is a program, and loading it runs it. If you trust "
                "its maker, add --set reid.trust_model=true. Safetensors files need no trust."
            )
        if sum(member.file_size for member in code + pickles) > _LARGEST_PROGRAM:
            raise LiftError(f"{path}: it holds over 64 MB of code. Export the network alone.")
        found = [
            name
            for member in code
            for name in _REACHES_OUT.findall(archive.read(member).decode(errors="replace"))
        ]
        found += [
            str(argument or opcode.name)
            for member in pickles
            for opcode, argument, _ in pickletools.genops(archive.read(member))
            if "GLOBAL" in opcode.name and not _TENSOR_GLOBALS.fullmatch(str(argument))
        ]
    if found:
        raise LiftError(
            f"{path}: it uses {found[0]!r}, which a re-id network has no need of, so lift will "
            "not load it. Export it without that, or give its output as reid.embeddings."
        )

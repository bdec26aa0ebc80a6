"""DETR as an ONNX graph, written straight from its weights.

torch.onnx.export with ONNX Runtime's quantize_static gives a network as fast, but takes 20 s to
make where this takes 3. In torch, a frame takes 1.2 times as long in bfloat16, which many
processors lack, and 3.4 times in float32. torch's own 8-bit path is deprecated.
"""

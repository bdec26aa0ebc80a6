"""The generated clip of `lift demo`."""

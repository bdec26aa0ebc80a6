"""One reader for each format that boxes come in. `lift._io.boxes.readers` lists them."""

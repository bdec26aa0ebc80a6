"""What objects look like: from crops to embeddings."""

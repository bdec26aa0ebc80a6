"""Teaching a student from a large detector, from motion or from examples, and running it."""

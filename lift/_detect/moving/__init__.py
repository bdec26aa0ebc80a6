"""Examples for the student from what moves before a fixed camera."""

"""The student: a small detector that one video teaches."""

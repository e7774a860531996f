"""Floor 1: every way to cut a surface, and counts."""

"""Floor 5: pictures, with matplotlib."""

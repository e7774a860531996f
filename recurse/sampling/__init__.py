"""Floor 4: amplitudes as numbers: the measure, the samplers and their statistics."""

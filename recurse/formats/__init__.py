"""Floor 5: writing integrands, and loading what was written."""

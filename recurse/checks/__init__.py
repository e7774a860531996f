"""Floor 5: comparing integrands, and the checks of `recurse check`."""

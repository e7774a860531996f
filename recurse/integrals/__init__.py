"""Floor 4: loop integrals, and the families that cover them."""

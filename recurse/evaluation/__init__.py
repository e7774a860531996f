"""Floor 4: the value of an integrand at a point, exact or compiled."""

"""Floor 3: terms, diagrams, shifts and symbolic views."""

"""Floor 3: headlight functions, surface Symanzik polynomials and kernels."""

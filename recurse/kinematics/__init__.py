"""Floor 1: a kinematic point, and reading one."""

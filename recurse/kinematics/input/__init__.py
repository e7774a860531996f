"""Reading kinematics as users give them: the keys of one point, or a table of many."""

"""Back ends that solve a reduced subproblem."""

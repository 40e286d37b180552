"""What the scripts share: their environment, running solvers, and writing reports."""

"""What needs all the frames: fitted PCA, matrices, maps and paths."""

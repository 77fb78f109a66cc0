"""Writing trajectories. A format encodes blocks of frames on any worker, and one file takes the bytes in order."""

"""The stationary distribution and the relative values of one policy's chain."""

"""`sweep` and `frontier`: many cases that differ in a few inputs."""

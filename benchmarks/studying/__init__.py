"""The parts of `study.py`: its cases, its tables and its figures."""

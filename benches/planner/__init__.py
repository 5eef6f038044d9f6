"""The parts of the planning benchmark. `planning.py` runs them."""

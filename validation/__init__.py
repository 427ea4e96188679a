"""Comparisons with other calculations. `python -m validation` writes them to docs/validation.md."""

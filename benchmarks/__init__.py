"""darkbeam's speed, beside BdNMC's if a binary is given. Run `python -m benchmarks --help`."""

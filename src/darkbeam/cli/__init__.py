"""The darkbeam command."""

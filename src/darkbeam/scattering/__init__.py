"""The ways in which dark matter shows in a detector."""

"""The ways of making a dark matter pair."""

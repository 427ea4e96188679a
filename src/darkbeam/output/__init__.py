"""Summary and event files."""

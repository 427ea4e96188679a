"""Reading, checking and writing cards, and the files that they name."""

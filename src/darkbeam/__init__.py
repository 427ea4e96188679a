"""Yields, events and reach for light dark matter at proton beam dumps."""

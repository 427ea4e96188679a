"""Scans, statistics, the relic density and existing limits."""

"""Shapes, materials and cuts."""

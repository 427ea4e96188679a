"""Aiming, adaptation, integration and unweighting."""

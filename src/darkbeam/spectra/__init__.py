"""The momenta of the particles whose decays make dark matter."""

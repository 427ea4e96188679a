"""The dark sector, and the hadron physics that both production and scattering need."""

"""Figures as files."""

from pathlib import Path

from matplotlib.figure import Figure

from darkbeam.errors import FilePath, InputError
from darkbeam.output.atomic import atomic_paths
from darkbeam.plots.style import saving

SUFFIXES = (".pdf", ".png", ".svg")


def require_figure_name(path: FilePath) -> None:
    if Path(path).suffix.lower() not in SUFFIXES:
        raise InputError(f"a figure's name must end in one of {', '.join(SUFFIXES)}", path)


def save_figure(figure: Figure, *paths: FilePath, dpi: float = 200) -> None:
    with atomic_paths(*paths) as temporaries, saving():
        for temporary in temporaries:
            figure.savefig(temporary, dpi=dpi)

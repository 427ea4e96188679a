"""The experiments that ship with darkbeam, as cards in this folder."""

from pathlib import Path

_FOLDER = Path(__file__).parent


def preset_names() -> list[str]:
    return sorted(path.stem for path in _FOLDER.glob("*.dat"))


def preset_path(name: str) -> Path | None:
    spelling = name.lower().replace("_", "-")
    return _FOLDER / f"{spelling}.dat" if spelling in preset_names() else None

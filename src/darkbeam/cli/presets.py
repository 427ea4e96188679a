"""List the built-in experiments, or print one as a card to edit."""

import argparse

from darkbeam.cards.presets import preset_names, preset_path
from darkbeam.cards.values import nearest
from darkbeam.errors import InputError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("name", nargs="?", metavar="NAME", help="the preset to print")


def execute(args: argparse.Namespace) -> None:
    if args.name is not None:
        print(_text(args.name), end="")
        return
    width = max(map(len, preset_names()))
    for name in preset_names():
        print(f"{name:{width}}  {_text(name).splitlines()[0].removeprefix('# ')}")


def _text(name: str) -> str:
    if path := preset_path(name):
        return path.read_text(encoding="utf-8")
    guess = nearest(name, preset_names())
    cure = f"did you mean {guess}?" if guess else "`darkbeam presets` lists them"
    raise InputError(f"there is no preset {name!r}; {cure}")

"""The public names and their arguments are promises, so none changes by accident."""

import ast
import inspect
from pathlib import Path

import darkbeam
from darkbeam import extend

PROMISED = Path(__file__).with_name("public_interface.txt")


def call(thing):
    """The arguments by name and kind. Those with a default end in `=`."""
    parts = []
    for each in inspect.signature(thing).parameters.values():
        if each.kind is each.KEYWORD_ONLY and "*" not in parts:
            parts.append("*")
        stars = {each.VAR_POSITIONAL: "*", each.VAR_KEYWORD: "**"}.get(each.kind, "")
        parts.append(stars + each.name + "=" * (each.default is not each.empty))
    return f"({', '.join(part for part in parts if not part.startswith(('_', 'self')))})"


def interface():
    for module in (darkbeam, extend):
        for name in module.__all__:
            thing = getattr(module, name)
            bare = isinstance(thing, type) and (
                issubclass(thing, Exception) or getattr(thing, "_is_protocol", False)
            )
            yield f"{module.__name__}.{name}{'' if bare else call(thing)}"
    for method in (darkbeam.Experiment.run, darkbeam.Result.sample, darkbeam.Result.stream):
        yield f"darkbeam.{method.__qualname__}{call(method)}"


def test_the_interface_is_the_promised_one():
    assert list(interface()) == PROMISED.read_text().splitlines()


def test_type_checkers_see_the_same_names():
    stub = ast.parse(Path(darkbeam.__file__).with_suffix(".pyi").read_text())
    typed = {(node.module, alias.name) for node in stub.body for alias in node.names}
    loaded = {(f"darkbeam.{module}", name) for name, module in darkbeam._MODULES.items()}
    assert typed == loaded | {("darkbeam.version", "__version__")}

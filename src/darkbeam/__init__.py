"""Yields, events and reach for light dark matter at proton beam dumps.

The names below are the whole public interface. They load on first use, to keep start-up short.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from darkbeam.version import __version__ as __version__

if TYPE_CHECKING:
    from darkbeam._public import *  # noqa: F403
else:

    def __getattr__(name: str) -> Any:
        if not name.startswith("_") or name == "__all__":
            public = import_module("darkbeam._public")
            if name == "__all__" or name in public.__all__:
                return getattr(public, name)
        raise AttributeError(f"module 'darkbeam' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return ["__version__", *__getattr__("__all__")]

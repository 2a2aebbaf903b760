"""The line between what users hold and what the engine keeps.

A public class is a facade: it has the documented methods and nothing else, and hands their work to a *core*.
Users never see a core, so its members have plain names, and an underscore always means "mine alone".
"""

from typing import Generic, TypeVar

Core = TypeVar("Core")


class Facade(Generic[Core]):
    def __init__(self, core: Core) -> None:
        self._core = core


def core_of(facade: Facade[Core]) -> Core:
    """What stands behind something that a user has handed back to the engine."""
    return facade._core  # noqa: SLF001 - the one way through

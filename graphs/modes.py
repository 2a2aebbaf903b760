"""Which way to follow a directed graph's edges: along them, against them, or both."""

from typing import Literal, get_args

from graphs.errors import InputError

Mode = Literal["out", "in", "all"]
MODES: tuple[Mode, ...] = get_args(Mode)


def check_mode(mode: object) -> None:
    if not isinstance(mode, str) or mode not in MODES:
        raise InputError(f"mode must be 'all', 'out' or 'in', not {mode!r}")

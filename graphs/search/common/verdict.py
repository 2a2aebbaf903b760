"""How a validator ends: with the same verdict on every worker."""

from graphs.search.common.team import Team


class InvalidTree(RuntimeError):
    """A search's result breaks one of the rules."""


def raise_first_fault(team: Team, faults: list[str]) -> None:
    """Collective. Each fault begins with the number of its rule, and the lowest is told."""
    if firsts := list(filter(None, team.share(min(faults, default=None)))):
        raise InvalidTree(f"validation failed: {min(firsts)}")

"""The error that means "your input is at fault", as opposed to a run that failed."""


class InputError(ValueError):
    """A file, argument or size that cannot be used. The message names the cause in a line or two."""

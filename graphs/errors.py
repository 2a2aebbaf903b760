"""The error that means "your input is at fault", as opposed to a run that failed."""


class InputError(ValueError):
    """A file, argument or size that cannot be used. The message names the cause in a line or two."""

    exit_code = 2  # what the other ranks of an MPI job exit with

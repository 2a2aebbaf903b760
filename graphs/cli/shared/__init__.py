"""What all commands share, from the options to the exit status. Start reading at `invocation.py`."""

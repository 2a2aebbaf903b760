"""Starting, watching and stopping workers. `execute.py` chooses among `local/`, `threads.py`, `tcp/` and `mpi/`."""

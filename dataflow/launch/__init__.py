"""Starting, watching and stopping workers. `execute.py` chooses among the three ways, a folder each."""

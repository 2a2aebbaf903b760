"""The `bfs` and `graphs` commands: options, reports and plots, and no algorithms."""

"""The programs `bfs` and `graphs`. They have no algorithms.

Every command that analyses a graph goes the same way:

    its options ─▶ an `Invocation` ─▶ a job on the workers ─▶ a `Report`, and the table of -o
    commands/      shared/            jobs/                   shared/

The modules of `commands/` and `shared/` load neither numba nor the engine until a command runs, so `--help` is quick.
"""

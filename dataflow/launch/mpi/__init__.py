"""Workers that are the ranks of an MPI job, and how their run ends."""

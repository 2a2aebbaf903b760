"""The operators, a file for each family. `Stream` and `Scope` offer these functions as their methods."""

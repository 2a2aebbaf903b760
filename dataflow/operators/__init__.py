"""The operators, a file for each family, all made by `builder.py`. `Stream` and `Scope` offer them to users."""

def short_id(value):
    """A zip archive holds the time at which it was made, and each test process must give a case the same name."""
    return "binary" if isinstance(value, bytes) else repr(value)[:40]

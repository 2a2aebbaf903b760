"""Progress tracking: which times can still arrive where. Pure logic, with no I/O."""

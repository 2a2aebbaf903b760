"""Workers that are children of this process: starting them, the line to each, and their failures."""

"""From a path, pipe, archive or encoding to lines of UTF-8, and what a user may say about them."""

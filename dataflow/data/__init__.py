"""What the engine must know of users' data: its forms, its size, how to copy it, and where a key belongs."""

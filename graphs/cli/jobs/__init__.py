"""What commands have their workers do, and what they say of it: a search from roots, or a measure."""

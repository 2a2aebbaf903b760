"""What any measure over all roots uses: dealing sources to workers, the `ignore` mask, checks and ranking."""

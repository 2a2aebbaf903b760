"""The commands of `graphs`, a file each: their options, and the job that those make."""

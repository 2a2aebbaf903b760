def joined(shares):
    """The records of all workers."""
    return [record for share in shares for record in share]

"""How bytes get from one worker to another: the protocol, its implementations and the wire format."""

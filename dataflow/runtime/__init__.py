"""What runs inside a worker: ports, operators, their scheduling, and the mail between workers."""

"""The kernels that parse. They know only plain lines, and leave any other to Python."""

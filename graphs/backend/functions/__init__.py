"""NetworkX's functions, under their own names. Each is given every argument, and a graph with at least one node.

One that meets data on which it cannot match NetworkX raises `NotImplementedError`, and does so before it draws a random
number, since NetworkX may then run the call itself.
"""

"""The searches that measures are made of, and the layout that they need.

There are four: by hops or by length, from one source or from a run of 32. Each lists the arcs of shortest paths in
order, so what adds those up need not know which one ran. `first_come.py` lists vertices in NetworkX's order.
"""

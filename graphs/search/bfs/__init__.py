"""Breadth-first search as a dataflow. Start reading at `flow.py`."""

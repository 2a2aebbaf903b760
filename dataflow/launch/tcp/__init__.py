"""Processes that meet over TCP, each with local workers: their hosts, their key, and the control line."""

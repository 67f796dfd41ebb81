"""The SQL steps as a graph: what is stale, running it, within which resources, and the record of what ran.

It may import study, loading, readers and storage.
"""

"""What is quantified and how: settings, labels, the design, corrections by hand, and whether they fit the runs.

It may import loading, readers and storage.
"""

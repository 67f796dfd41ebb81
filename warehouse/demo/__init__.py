"""A simulated study, written as the files a real one would have.

It may import any other sub-package, and none imports it.
"""

"""Anything with a header and rows: PSMs, other programs' quantities, designs, transition lists.

It may import `identifications`, for peptides and scores, and the shared modules of `readers`.
"""

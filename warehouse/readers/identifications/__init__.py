"""Search engines' documents into PSMs, one reader a format. Their tables are read in `tables`.

It may import the shared modules of `readers`.
"""

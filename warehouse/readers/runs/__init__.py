"""LC-MS runs into spectra and recorded chromatograms, one reader a format.

It may import the shared modules of `readers`.
"""

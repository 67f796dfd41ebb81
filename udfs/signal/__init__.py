"""Centroids, mass calibration and chromatograms."""

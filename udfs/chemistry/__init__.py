"""Formulas, modifications, labels and isotope envelopes."""

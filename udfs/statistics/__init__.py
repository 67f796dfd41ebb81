"""Protein inference and the pooling of ratios."""

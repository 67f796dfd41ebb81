"""Recognised files into tables, once each, and out again. It computes no result.

It may import readers and storage.
"""

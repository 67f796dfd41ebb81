"""The warehouse file: opening it, its catalog of relations, its format version, and centroids in Parquet files.

Of the warehouse it may import only the errors.
"""

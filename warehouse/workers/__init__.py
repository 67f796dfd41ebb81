"""Work in other processes: a second local one, or Dask workers. The calling process stays the only writer.

It may import pipeline, study, loading, readers and storage.
"""

"""Every command that writes: a change to the analysis, after which the tables are brought in line with it.

It may import workers, search, pipeline, study, loading, readers and storage.
"""

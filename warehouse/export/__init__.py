"""Relations into files for other programs. A file is written beside its place, and then renamed into it.

It may import workers, pipeline, study, loading, readers and storage; never the API.
"""

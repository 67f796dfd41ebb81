"""Identifying the MS/MS spectra of a run with the Sage search engine. Only `engine` knows of Sage.

`records` says which runs need a search and stores the results. `whole_run.search_run` does one without the database:
a first pass for the tolerances, a check of the label, the main search, and rescoring.
"""

"""Pure functions from arrays to arrays, by subject. Each subject's `UDFS` lists those that SQL can call.

It imports no other part of isoduck.
"""

from isoduck.udfs import aliases

aliases.install()

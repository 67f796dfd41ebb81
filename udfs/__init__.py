"""Pure functions from arrays to arrays. `registry` lists those that SQL can call."""

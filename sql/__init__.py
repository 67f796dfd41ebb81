"""The schema, steps, views and macros, as SQL files."""

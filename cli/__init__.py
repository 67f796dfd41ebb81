"""The `isoduck` command."""

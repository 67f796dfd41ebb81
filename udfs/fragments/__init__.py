"""Quantities from fragment ions: DIA, SRM, PRM and isobaric tags."""

"""What the first release called each program's reader, columns and test of a header. See udfs/aliases.toml."""

from isoduck.warehouse.readers.tables.engine import read_psms
from isoduck.warehouse.readers.tables.formats import programs

_NAMES = ["MaxQuant", "DIA-NN", "Sage", "FragPipe", "Percolator", "Skyline report", "match table", "ion table"]
_FORMS = [programs()[name][0] for name in _NAMES]

MAXQUANT, DIANN, SAGE, FRAGPIPE, PERCOLATOR, AREAS, ALIASES, WIDE = (form.aliases for form in _FORMS)
is_maxquant, is_diann, is_sage, is_fragpipe, is_percolator, is_areas, is_match_table, is_wide = (
    form.is_header for form in _FORMS
)
read_maxquant = read_diann = read_sage = read_fragpipe = read_percolator = read_psms
read_areas = read_match_table = read_wide = read_psms

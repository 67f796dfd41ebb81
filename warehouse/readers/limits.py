"""How large or deep an input may be. Each is well above real use, and lets a malformed file be refused at once."""

ARRAY_VALUES = 1 << 24  # of one spectrum or chromatogram, once decompressed
ELEMENT_BYTES = 1 << 28  # of one spectrum's XML, or of what stands between two
XML_DEPTH = 256
PEPTIDE_RESIDUES = 1000

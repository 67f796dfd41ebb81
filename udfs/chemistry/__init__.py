"""Formulas, modifications, labels and isotope envelopes."""

from isoduck.udfs.signatures import FORM, Udf

_PURITY = "struct(enrichment double, incorporation double, proline_conversion double)"
_PATTERNS = {
    "label": "varchar",
    "ions": f"struct(ion integer, form {FORM}, scans integer, peaks struct(mass double, level double)[])[]",
    "tolerance_ppm": "double",
    "fixed": _PURITY,
}

UDFS = [
    Udf(
        "label_channels",
        "chemistry.labels",
        {"label": "varchar"},
        "struct(channel varchar, channel_index integer, reporter_mz double, "
        "sites struct(site varchar, formula varchar, mass double, mass_shift double, deuterium integer)[])[]",
        "The channels of a label, and what each adds to each site.",
    ),
    Udf(
        "read_peptide",
        "chemistry.skeletons",
        {"peptide": "varchar", "label": "varchar", "channel": "varchar", "mass": "double"},
        f"struct(peptide varchar, sequence varchar, channel varchar, status varchar, form {FORM})",
        "A ProForma peptide without its label, and its channel. Where the sequence shows no label, "
        "`channel` or else the neutral `mass` decides; both may be NULL. A peptide that cannot have that mass is a "
        "mass_mismatch.",
    ),
    Udf(
        "isotope_envelope",
        "chemistry.envelopes",
        {"form": FORM, "label": "varchar", "channel": "varchar", "purity": _PURITY},
        "struct(mass double, share double, spread double)[]",
        "Mass, share and fine-structure width of each isotope peak of a `read_peptide` form. NULL purity is perfect.",
    ),
    Udf(
        "fit_purity",
        "chemistry.purity",
        _PATTERNS,
        f"{_PURITY}[]",
        "Each channel's purity, from the centroids around strong ions. Fields of `fixed` that are not NULL are kept.",
    ),
    Udf(
        "fit_supported_purity",
        "chemistry.purity",
        _PATTERNS,
        f"struct(purities {_PURITY}[], peptides {_PURITY.replace('double', 'integer')}[])",
        "The same, with the number of peptides behind each value.",
    ),
    Udf(
        "site_combinations",
        "chemistry.combinations",
        {"label": "varchar"},
        "struct(open_sites varchar, sites integer, chance double, shifts double[], defects double[], "
        "deuterium integer[], heavy_atoms integer[], light_tags double, mass_low double, mass_high double)[]",
        "The sets of labelled sites that a tryptic peptide is likely to have. Lists are by channel.",
    ),
]

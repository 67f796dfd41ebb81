"""How the programs that make decoys name them."""

# For Python and for DuckDB alike. REV_HV1H2, REV1_HUMAN, HIV1_REV, chr1_random and "decoy receptor" are real.
_MARK = r"(decoy|reversed|random(i[sz]ed)?|shuffled?|scrambled)\d*[_:-]|reverse\d*_"
DECOY_NAMES = "(?i)" + "|".join(
    [
        rf"^({_MARK}|decoy\d*(\||$)|rev_|(?-i:rev\d+_)|xxx_|##)",
        rf"^\S*\|({_MARK})",
        r"^\w+\|(rev|xxx)_[^|\s]*\|",  # before the accession; the entry's name comes after it
        r"^\S*[_.-](reversed|decoy|shuffled|scrambled)\d*(\||$)",
        r"^\S*((?-i:_rev)|(\d{3}|_[a-z\d]+)_rev)(\||$)",
    ]
)

"""Known answers that every unlabelled run holds: the ratios of a peptide's own isotopes."""

import numpy as np

from isoduck.udfs.detector.comparisons import compare_isotopes
from isoduck.udfs.detector.response import fit_response
from isoduck.warehouse.storage.catalog import downstream

FOLDS = 5
LEAST_EXPECTED = 2  # detection limits; a weaker isotope is recorded only when noise lifts it
STEPS_PER_LOG2, LAST_STEP = 32, 768
# Which isotopes stand for the second channel. Each side is scaled by its share, so the ratio must be 1:1.
SPLITS = {"even against odd isotopes": "isotope % 2 = 1", "first two against later isotopes": "isotope >= 2"}

_XIC = "{'ion': ion, 'isotope': isotope, 'share': share, 'is_identified': is_identified, 'levels': levels}"
_XICS = f"""
    with xics as (
        select * replace (share * exp(-coalesce(loss, 0) * fine_structure) as share), true as is_identified
        from _steps.identified_isotopes left join _steps.fine_structure_losses using (run) where run = $run
        union all by name
        select *, false as is_identified from _steps.unidentified_isotopes where run = $run
    ),
    -- An ion may have been traced as well as identified; its highest point tells.
    tops as (select *, max(list_max(levels)) over (partition by ion, is_identified) as top from xics),
    folds as (
        select *, coalesce(min(ion) filter (is_identified) over (partition by top) % {FOLDS}, -1) as fold from tops
    )
    select
        list({_XIC}) filter (fold != $fold and coalesce(fine_structure, 0) = 0), {STEPS_PER_LOG2}, {LAST_STEP},
        list({_XIC}) filter (fold = $fold and is_identified)
    from folds"""


def corrected(levels, gains):
    """`gains` is by step, and empty for a detector that is taken as linear."""
    steps = np.clip(np.round(np.log2(np.maximum(levels, 1)) * STEPS_PER_LOG2), 0, len(gains) - 1).astype(int)
    return levels / gains[steps] if len(gains) else levels


def _fold_errors(warehouse, run, fold):
    """For each recorded minor isotope of the ions left out: its expected level, and its error before and after."""
    *training, left_out = warehouse.sql(_XICS, {"run": run, "fold": fold}).to_arrow_table().columns
    gains = np.array([step["gain"] for step in fit_response(*training)[0].as_py()])
    data = compare_isotopes(left_out.combine_chunks().flatten())
    ratio = np.exp(data.log_ratio)[data.trace]
    expected = corrected((data.before + data.after) / 2, gains) * ratio
    seen = (data.level > 0) & (expected >= LEAST_EXPECTED * corrected(np.ones(1), gains))
    after = corrected(data.level, gains) / corrected(data.top, gains)
    return expected[seen], np.log2((data.level / data.top / ratio)[seen]), np.log2((after / ratio)[seen])


def held_out_errors(warehouse):
    """By run: the median errors in each fifth of the minor isotopes' levels, as recorded and as corrected."""
    errors = {}
    for (run,) in warehouse.sql("select distinct run from _steps.identified_isotopes order by run").fetchall():
        expected, *kinds = np.hstack([_fold_errors(warehouse, run, fold) for fold in range(FOLDS)])
        fifths = np.array_split(np.argsort(expected), 5)
        errors[run] = [[np.median(kind[fifth]) for fifth in fifths] for kind in kinds]
    return errors


def split_ratios(warehouse, condition):
    """Deal the light isotopes out to two channels, and compute all that follows again."""
    warehouse.sql("delete from _steps.peptide_isotopes where channel_index > 0")
    warehouse.sql(f"""
        update _steps.peptide_isotopes
        set channel_index = ({condition})::integer, shares = if({condition}, [0, shares[1]], [shares[1], 0])""")
    later = sorted(downstream("peptide_isotopes") - {"peptide_isotopes"})
    warehouse.sql("update step_results set fingerprint = 'stale' where list_contains(?, step)", [later])
    warehouse.sql("update _steps.result_parts set fingerprint = 'stale'")
    warehouse.quantify()

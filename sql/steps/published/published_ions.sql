-- One row per ion that a published method wants XICs of: its PSMs' times, and how far beyond them the XICs reach.
-- @per-run @inline @when-published
--   isotopes: three, for ASAPRatio; or major, for ProRata and RelEx.
-- $prorata_psm_gap_seconds = 120: Pan 2006: PSMs of one ion within two minutes belong to one peak
-- $prorata_xic_reach_seconds = 120: Pan 2006: the XIC runs from this long before the first PSM to after the last
-- $asap_xic_reach_seconds = 180: the ASAPRatio program: three minutes to each side of the PSM
-- $asap_charge_states = [1, 2, 3, 4]: Li 2003: all are looked for, whichever was identified
with peak_starts as (
    select
        run, series_id, peptide, charge, rt, psm_id,
        coalesce(rt - lag(rt) over same_ion > $prorata_psm_gap_seconds, true) as starts_peak
    from curated_times
    window same_ion as (partition by run, series_id, peptide, charge order by rt, psm_id)
),

numbered_peaks as (
    select *, count_if(starts_peak) over (partition by run, series_id, peptide, charge order by rt, psm_id) as peak
    from peak_starts
),

-- ProRata and RelEx take the PSMs of one charge that follow each other closely as one peak.
prorata_and_relex as (
    select
        run, series_id, peptide, charge,
        min(rt) as first_match,
        max(rt) as last_match,
        'major' as isotopes,
        $prorata_xic_reach_seconds as reach_seconds
    from numbered_peaks
    where setting('method') similar to '.*(prorata|relex).*'
    group by run, series_id, peptide, charge, peak
),

-- ASAPRatio looks at the usual charges besides the identified one.
asapratio as (
    select
        run, series_id, peptide, target_id,
        unnest(list_filter(
            list_distinct(list_append($asap_charge_states, psm_ions[1].charge)), lambda z: z not in excluded_charges
        ))::smallint as charge,
        psm_ions[1].rt as first_match,
        psm_ions[1].rt as last_match,
        'three' as isotopes,
        $asap_xic_reach_seconds as reach_seconds
    from targets
    where setting('method') like '%asapratio%'
),

ions as (
    from prorata_and_relex
    union all by name
    from asapratio
),

-- The papers know no ion mobility, so they get the XICs of the peptide's own.
gates as (
    select
        run, peptide, charge,
        quantile_disc(mobility_low, 0.5) as mobility_low,
        quantile_disc(mobility_high, 0.5) as mobility_high
    from precursor_mobilities
    join targets using (run, target_id)
    group by run, peptide, charge
)

select ions.*, mobility_low, mobility_high
from ions
left join gates using (run, peptide, charge)

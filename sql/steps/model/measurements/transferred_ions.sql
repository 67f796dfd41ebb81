-- One row per channel of an ion matched between runs, whose peptide its experiment did not identify.
-- $most_leaked_share = 0.7: if more of the light signal is unlabelled heavy peptide, the ratio is a guess
-- $transferred_error_factor = 2: a pair is measured without knowing its envelope
with identified as (
    select experiment, as_leucine(peptide) as spelling from psms join experiments using (run) where status = 'accepted'
),

sequences as (
    select distinct peptide, sequence from run_peptides where passes_fdr and not is_decoy
),

new as (
    select experiment, run, peptide, sequence, charge, feature_id
    from transfers
    join sequences using (peptide)
    join experiments using (run)
    left join corrections using (run, peptide)
    where is_accepted
        and (experiment, as_leucine(peptide)) not in (from identified)
        and not is_left_out(corrections, charge, null)
),

-- Pairs know nothing of the sequence. Put right what incomplete labelling and proline do to this one.
paired as (
    select
        new.*, channel, sd, light_intensity, channel_intensity,
        (1 - incorporation) ^ ions.sites as leak,
        2 ^ log2_ratio
            / incorporation ^ ions.sites
            / (1 - proline_conversion) ^ site_count(sequence, 'P') as ratio
    from new
    join paired_ions as ions on ions.run = new.run and light_id = feature_id
    join ranked_multiplets on ranked_multiplets.run = new.run and ranked_multiplets.multiplet_id = ions.multiplet_id
    join label_quality on label_quality.run = new.run and label_quality.channel_index = ions.channel_index
    where unsettled_rank is null
)

select
    experiment, run, peptide, sequence, charge, channel, channel_intensity as intensity,
    case when ratio * leak < $most_leaked_share then log2(ratio / (1 - ratio * leak)) end as log2_ratio,
    $transferred_error_factor * sd / greatest(1 - ratio * leak, 1 - $most_leaked_share) as error
from paired
union all by name
select experiment, run, new.peptide, sequence, new.charge, 'light' as channel, intensity
from new
join run_ions using (run, feature_id)

-- One row per protein or peptide, pair of conditions, arm (1 or -1) and biological replicate; technical ones averaged.
-- Paired samples make a single arm, of differences.
with samples as (
    select *, hash(protein, peptide) as entity from sample_values
),

-- What each sample is measured against: its partner, the reference, or the middle of its multiplex.
anchors as (
    select
        contrasts.condition, versus, entity, experiment,
        coalesce(avg(value) filter (side = 0), avg(value)) as anchor,
        if(bool_or(side = 0), 0, sign(sum(side))) as anchor_side,
        avg(error) as anchor_error, min(replicate) as anchor_replicate
    from contrasts
    join samples on samples.condition = coalesce(through, versus)
    where basis != 'label-free' and not is_label_free
    group by all
),

observed as (
    select
        contrasts.condition, contrasts.versus, protein, peptide,
        if(samples.condition = contrasts.condition, 1, -1) as arm,
        if(basis = 'paired', concat_ws(' ', replicate, anchor_replicate), replicate) as replicate,
        value - coalesce(anchor, 0) as value, sign(side - coalesce(anchor_side, 0)) as side,
        in_quadrature(error, if(basis = 'multiplexed', 0, coalesce(anchor_error, 0))) as error, support
    from contrasts
    join samples on samples.condition = contrasts.condition or (samples.condition = versus and basis != 'paired')
    left join anchors
        on anchors.condition = contrasts.condition and anchors.versus = contrasts.versus
        and anchors.entity = samples.entity and anchors.experiment = samples.experiment
    -- Two bounds on the same side say nothing of their difference.
    where if(basis = 'label-free', is_label_free, anchor is not null and samples.side * anchor_side <= 0)
)

select
    condition, versus, protein, peptide, arm, replicate,
    coalesce(avg(value) filter (side = 0), avg(value)) as value,
    if(bool_or(side = 0), 0, sign(sum(side))) as side,
    avg(error) / sqrt(count(*)) as error,
    max(support) as support
from observed
group by all

-- One row per run in which isotope peaks with a wide fine structure read too low. Where an instrument half resolves
-- their lines, the height of the centroid is less than their sum; in a Fourier transform they can even cancel.
-- @per-run
--   loss: In natural logarithms, per unit of `fine_structure`.
-- $least_telling_fine_structure = 0.2: with less, the loss drowns in other errors
-- $least_fine_structure_level = 6: in detection limits; a lower peak could be lost altogether
-- $least_wide_isotopes = 5: with fewer, interference could decide
-- $least_fine_structure_loss = 0.1: 5% for a peptide with one sulphur atom; less does no harm
-- $fine_structure_loss_sds = 3: standard errors by which a loss must stand out
with cells as (
    select
        run, ion, isotope, share, fine_structure,
        unnest(levels) as level,
        generate_subscripts(levels, 1) as place
    from identified_isotopes
),

amounts as (
    select cells.run, ion, isotope, share, fine_structure, place, level / coalesce(gain, 1) / share as amount
    from cells
    left join envelope_response as curve on curve.run = cells.run and step = response_step(level)
),

-- Against the monoisotopic peak, which is one line.
wide_isotopes as (
    select run, ion, -ln(sum(wide.amount) / sum(sharp.amount)) / min(wide.fine_structure) as loss
    from amounts as wide
    join amounts as sharp using (run, ion, place)
    where sharp.fine_structure = 0 and sharp.isotope = 1
        and wide.fine_structure > $least_telling_fine_structure
        and wide.amount > 0
        and sharp.amount * wide.share > $least_fine_structure_level
    group by run, ion, wide.isotope
)

select run, round(median(wide_isotopes.loss), 4) as loss
from wide_isotopes
group by run
having count(*) >= $least_wide_isotopes
    and median(wide_isotopes.loss) > greatest(
        $least_fine_structure_loss, $fine_structure_loss_sds * robust_sd(wide_isotopes.loss) / sqrt(count(*))
    )

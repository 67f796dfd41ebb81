-- One row per run and channel of the design.
select
    run, experiment, channel, condition, replicate,
    concat_ws(', ', 'fraction ' || fraction, 'subject ' || subject, 'batch ' || batch) as details
from design
order by line

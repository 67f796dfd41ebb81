-- Whether two ion mobilities agree, or one is not known.
create or replace macro mobility_fits(mobility, other, tolerance) as (abs(mobility - other) <= tolerance) is not false;

-- Whether a mobility lies in a range, or either is not known.
create or replace macro mobility_between(mobility, low, high) as (mobility between low and high) is not false

-- The scans in a block, up to `most`: an even number of equal blocks keeps two cores busy to the end.
create or replace macro block_size(scans, most) as case
    when scans > most / $one_block_divisor then ceil(scans / (2 * ceil(scans / most / 2)))::integer
    else most
end

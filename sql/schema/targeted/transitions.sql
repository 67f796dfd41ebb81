-- One row per transition of a loaded list.
--   protein: The protein that the list names.
--   peptide: ProForma, as the list gives it.
--   rt: When it is expected, in seconds.
--   library_intensity: Its expected relative intensity.
create table if not exists transitions (
    source_id integer not null,
    protein varchar,
    peptide varchar not null,
    charge smallint not null,
    channel varchar not null,
    fragment varchar not null,
    precursor_mz double not null,
    product_mz double not null,
    rt double,
    library_intensity double
)

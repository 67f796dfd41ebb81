-- From format 3 to 4.
alter table spectra add column if not exists polarity varchar;
alter table spectra add column if not exists filter_string varchar;
alter table spectra add column if not exists isolated_mzs double[]

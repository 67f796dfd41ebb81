-- From format 2 to 3.
alter table matches add column if not exists
    localizations struct(place integer, modification varchar, probability double)[];
alter table matches add column if not exists protein_start integer;
alter table matches add column if not exists mobility double;
alter table matches add column if not exists genes varchar[];
alter table spectra add column if not exists mobility double;
alter table spectra add column if not exists mobility_low double;
alter table spectra add column if not exists mobility_high double;
alter table stored_centroids add column if not exists mobility float;

-- Parquet files lack the new column. Without their fact, the view is pointed at them anew.
create or replace view centroids as from stored_centroids;
delete from warehouse_facts where name = 'centroid_files'

-- From format 2 to 3.
alter table matches add column if not exists
    localizations struct(place integer, modification varchar, probability double)[];
alter table matches add column if not exists protein_start integer

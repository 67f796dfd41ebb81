-- From format 1 to 2.
alter table sources add column if not exists summary varchar;
alter table spectra add column if not exists injection_time double;
alter table matches add column if not exists study_q double;
alter table design add column if not exists subject varchar;
alter table design add column if not exists batch varchar;
alter table design add column if not exists covariates map(varchar, varchar);

-- The first default knew fewer names of decoys. Without its row, the setting gets today's default.
delete from settings
where name = 'decoy_pattern' and value = '(?i)^(decoy[_-]|rev_|reversed?_|xxx_|##)|_(reversed|decoy)$'

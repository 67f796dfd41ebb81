-- One row per warning.
select concat_ws(': ', run, message) as warning from warnings order by run, topic

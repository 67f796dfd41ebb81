-- One row per warning.
select concat_ws(': ', run, message) as warning, run, topic, message from warnings order by run, topic

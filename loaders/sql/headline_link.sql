-- The schedule with the highest fidelity in each search.
SELECT s.* EXCLUDE (id, fidelity, proved), fidelity, output_fidelity, rate, proved
FROM link_search s JOIN link_result ON id = search_id
QUALIFY row_number() OVER (PARTITION BY id ORDER BY output_fidelity DESC, schedule) = 1
ORDER BY ALL

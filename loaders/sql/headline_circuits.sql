-- The circuit with the highest fidelity in each search.
SELECT s.* EXCLUDE (id, fidelity, proved), fidelity, 1 - output_error AS output_fidelity, success_probability, proved, circuit
FROM circuit_search s JOIN circuit_result ON id = search_id
QUALIFY row_number() OVER (PARTITION BY id ORDER BY output_error, circuit) = 1
ORDER BY ALL

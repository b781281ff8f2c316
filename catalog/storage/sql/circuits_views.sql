-- As the migrations make them, for records beside a catalog that is older or absent.
CREATE TEMP VIEW circuits AS
SELECT DISTINCT circuit, label, n, k, two_qudit_gates, width FROM circuit_result JOIN circuit_search ON id = search_id;

CREATE TEMP VIEW circuit_performance AS
SELECT circuit, n, k, two_qudit_gates, width, noise, fidelity, COLUMNS($parameters),
       max(success_probability) AS success_probability, 1 - min(output_error) AS output_fidelity,
       bool_or(proved) AS proved, min(output_error) AS output_error
FROM circuit_result JOIN circuit_search ON id = search_id
GROUP BY ALL;

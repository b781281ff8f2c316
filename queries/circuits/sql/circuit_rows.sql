-- The stored circuits for an input and some hardware that are within a question's limits: of one search, or of all.
SELECT r.*
FROM circuit_result r JOIN circuit_search ON id = search_id
WHERE noise = $noise AND fidelity::DOUBLE = $fidelity AND k = $k
  AND $same_device AND id = coalesce($id, id)
  AND n BETWEEN $min_pairs AND $max_pairs AND two_qudit_gates <= $max_gates AND width <= $max_width
  AND success_probability >= $min_success - 1e-13
ORDER BY ALL;

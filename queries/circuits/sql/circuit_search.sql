-- A stored search that answers a question: any proved one that is as large, or a heuristic one with the same limits.
SELECT id
FROM circuit_search
WHERE noise = $noise AND fidelity::DOUBLE = $fidelity AND k = $k
  AND $same_device
  AND CASE WHEN $proved THEN proved AND max_pairs >= $max_pairs AND max_gates >= $max_gates AND max_width >= $max_width
           ELSE (max_pairs, max_gates, max_width) = ($max_pairs, $max_gates, $max_width) END
ORDER BY max_pairs, max_gates, max_width
LIMIT 1;

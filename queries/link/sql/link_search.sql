-- A stored search that answers a question on a link: a proved one that is as large, or else one with the same limits.
SELECT id, proved
FROM link_search
WHERE noise = $noise AND fidelity::DOUBLE = $fidelity AND k = $k
  AND $same_device
  AND CASE WHEN proved THEN max_pairs >= $max_pairs AND max_gates >= $max_gates AND max_width >= $max_width
           ELSE (max_pairs, max_gates, max_width) = ($max_pairs, $max_gates, $max_width) END
ORDER BY proved DESC, max_pairs, max_gates, max_width
LIMIT 1;

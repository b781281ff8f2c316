-- The stored plans for other inputs or other hardware that fit a memory, cheapest first. A question about perfect gates
-- takes only plans for perfect gates.
SELECT * REPLACE (fidelity::DOUBLE AS fidelity)
FROM memory_plan
WHERE NOT (noise = $noise AND fidelity::DOUBLE = $fidelity AND $same_errors)
    AND ($gate_error + $measurement_error > 0 OR gate_error + measurement_error = 0)
    AND raw_pairs IS NOT NULL AND memory_used <= $memory
ORDER BY raw_pairs, id;

-- The stored plans for other inputs that fit a memory, cheapest first.
SELECT id, noise, fidelity::DOUBLE AS fidelity, target_error, memory, memory_used, pair_error, plan
FROM memory_plan
WHERE NOT (noise = $noise AND fidelity::DOUBLE = $fidelity) AND raw_pairs IS NOT NULL AND memory_used <= $memory
ORDER BY raw_pairs, id;

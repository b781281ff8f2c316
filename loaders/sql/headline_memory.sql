-- The cheapest plan for each question whose target was reached.
SELECT * EXCLUDE (id, memory, raw_pairs, exact, plan, memory_used, pair_error, effort),
       memory, min(raw_pairs) AS mean_raw_pairs, arg_min(exact, (raw_pairs, effort)) AS exact
FROM memory_plan WHERE raw_pairs IS NOT NULL GROUP BY ALL ORDER BY ALL

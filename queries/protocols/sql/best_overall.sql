-- The highest worst-case ratio to the optimum, then the highest mean. Needs optimum.sql.
WITH positive AS (
    FROM optimum WHERE best > 0
), opening AS (
    SELECT scenario_id, orbit_id, value / best AS ratio
    FROM scored JOIN (FROM positive ORDER BY fidelity LIMIT 1) USING (fidelity)
), to_beat AS (
    -- The winner at the lowest fidelity sets a ratio to beat, which rules out most others at that fidelity alone.
    SELECT CASE WHEN count(*) = (SELECT count(*) FROM positive) THEN min(value / best) ELSE 0 END AS worst
    FROM scored
    SEMI JOIN (FROM opening ORDER BY ratio DESC LIMIT 1) USING (scenario_id, orbit_id)
    JOIN positive USING (fidelity)
), remaining AS (
    SELECT scenario_id, orbit_id FROM opening, to_beat WHERE worst > 0 AND ratio >= worst * (1 - 2e-9)
    UNION ALL
    SELECT scenario_id, orbit_id FROM contender, to_beat WHERE worst = 0
), summary AS (
    SELECT scenario_id, orbit_id, sum(value) AS total,
           -- A protocol that misses a constraint at some fidelity is worth nothing there.
           CASE WHEN count(*) = (SELECT count(*) FROM positive) THEN min(value / best) ELSE 0 END AS worst
    FROM scored SEMI JOIN remaining USING (scenario_id, orbit_id) JOIN positive USING (fidelity)
    GROUP BY scenario_id, orbit_id
), safest AS (
    FROM summary WHERE worst >= (SELECT max(worst) FROM summary) * (1 - 1e-9)
), tie AS (
    FROM safest WHERE total >= (SELECT max(total) FROM safest) * (1 - 1e-9)
)
SELECT scenario_id, orbit_id, label, two_qudit_gates, worst AS worst_ratio, sum(protocol_count) OVER () AS ties
FROM tie JOIN contender USING (scenario_id, orbit_id)
ORDER BY two_qudit_gates, label
LIMIT 1;

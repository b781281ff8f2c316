CREATE VIEW families AS
SELECT f.p, f.n, f.k, f.coverage, f.stabilizer_count, f.protocol_count,
       -- Where a family is stored both ways, the general views show the complete one.
       f.coverage = 'complete' OR count(*) OVER same = 1 AS fullest,
       f.id AS family_id
FROM family f
WHERE f.id IN (SELECT s.family_id FROM scenario s JOIN finished_work w ON w.scenario_id = s.id WHERE w.published)
WINDOW same AS (PARTITION BY f.p, f.n, f.k);

CREATE VIEW scenarios AS
SELECT f.p, f.n, f.k, f.coverage, s.noise, s.iteration, s.orbit_count, w.fidelities, f.fullest,
       f.family_id, s.id AS scenario_id
FROM families f
JOIN scenario s USING (family_id)
JOIN (
    SELECT scenario_id, list(fidelity ORDER BY fidelity) AS fidelities FROM finished_work WHERE published GROUP BY ALL
) w ON w.scenario_id = s.id;

CREATE VIEW stabilizers AS
SELECT f.p, f.n, f.k, s.generators AS stabilizer, s.distance, f.coverage
FROM families f JOIN stabilizer s USING (family_id)
WHERE f.fullest;

CREATE VIEW spelled_class AS
SELECT f.p || '.' || f.n || '.' || f.k || '.' || s.code || '-' || x.code || '-' || z.code AS label,
       f.p, f.n, f.k, s.generators AS stabilizer, x.operators AS logical_x, z.operators AS logical_z,
       s.distance, c.two_qudit_gates, f.coverage = 'complete' AS gates_proved, f.coverage, f.fullest,
       f.family_id, c.stabilizer_id, c.id AS class_id
FROM families f
JOIN encoder_class c USING (family_id)
JOIN stabilizer s ON s.family_id = c.family_id AND s.id = c.stabilizer_id
JOIN logical_set x ON x.family_id = c.family_id AND x.id = c.x_id
JOIN logical_set z ON z.family_id = c.family_id AND z.id = c.z_id;

CREATE VIEW protocols AS
SELECT label, p, n, k, stabilizer, logical_x, logical_z, distance, two_qudit_gates, gates_proved, coverage
FROM spelled_class
WHERE fullest;

CREATE VIEW codes AS
SELECT label, p, n, k, stabilizer, logical_x, logical_z, distance, two_qudit_gates, automorphisms,
       equivalent_stabilizers, weight_enumerator, dual_weight_enumerator, coset_enumerators, coset_multiplicities
FROM spelled_class JOIN code USING (family_id, stabilizer_id);

CREATE VIEW published_performance AS
SELECT r.*
FROM orbit_performance r
SEMI JOIN finished_work w ON w.scenario_id = r.scenario_id AND w.fidelity = r.fidelity AND w.published;

CREATE VIEW spelled_orbit AS
SELECT o.label, s.p, s.n, s.k, c.stabilizer, c.logical_x, c.logical_z, s.noise, s.iteration, s.coverage,
       o.two_qudit_gates, o.protocol_count, s.fullest, s.scenario_id, o.id AS orbit_id
FROM scenarios s
JOIN orbit o USING (scenario_id)
JOIN spelled_class c ON c.family_id = s.family_id AND c.class_id = o.class_id;

CREATE VIEW performance AS
SELECT c.label, s.p, s.n, s.k, s.noise, s.iteration, r.fidelity, r.success_probability, r.output_fidelity,
       r.entropy, r.rounds, r.yield, r.pair_fidelity, c.two_qudit_gates, s.coverage
FROM scenarios s
JOIN spelled_class c USING (family_id)
JOIN orbit_member m ON m.scenario_id = s.scenario_id AND m.class_id = c.class_id
JOIN published_performance r ON r.scenario_id = m.scenario_id AND r.orbit_id = m.orbit_id
WHERE s.fullest;

CREATE VIEW distinct_performance AS
SELECT label, p, n, k, noise, iteration, fidelity, success_probability, output_fidelity, entropy, rounds, yield,
       protocol_count, pair_fidelity, two_qudit_gates, coverage, stabilizer, logical_x, logical_z
FROM spelled_orbit JOIN published_performance USING (scenario_id, orbit_id)
WHERE fullest;

CREATE VIEW one_round AS
SELECT label, p, n, k, fidelity, success_probability, output_fidelity, pair_fidelity, entropy,
       CASE WHEN 1 - entropy / k > 1e-13 THEN success_probability * (k - entropy) / n ELSE 0 END AS yield_accept_zero,
       best_accept_yield AS yield_accept_best, two_qudit_gates, stabilizer
FROM spelled_orbit JOIN published_performance USING (scenario_id, orbit_id)
WHERE coverage = 'codes';

CREATE VIEW milestones AS
SELECT label, p, n, k, noise, iteration, m.fidelity, rounds, raw_pairs, pair_fidelity, output_fidelity,
       two_qudit_gates, coverage
FROM spelled_orbit JOIN milestone m USING (scenario_id, orbit_id)
SEMI JOIN finished_work w ON w.scenario_id = m.scenario_id AND w.fidelity = m.fidelity AND w.published
WHERE fullest;

CREATE VIEW named_protocols AS
SELECT name, label, p, n, k, stabilizer, logical_x, logical_z FROM named_protocol;

CREATE VIEW named_performance AS
SELECT name, label, p, n, k, noise, iteration, fidelity, success_probability, output_fidelity, entropy, rounds,
       yield, pair_fidelity
FROM named_protocol JOIN named_figures USING (name);

CREATE MACRO werner_polynomial(coefficients, p, f) AS
list_sum(list_transform(
    coefficients,
    lambda c, i: c * pow(f::DOUBLE, len(coefficients) - i) * pow((1 - f::DOUBLE) / (p * p - 1), i - 1)
));

CREATE MACRO one_round_at(f) AS TABLE
WITH coset AS (
    SELECT c.label, c.p, c.n, c.k, c.stabilizer,
           werner_polynomial(c.dual_weight_enumerator, c.p, f) AS success,
           werner_polynomial(c.weight_enumerator, c.p, f) AS no_error,
           unnest(c.coset_enumerators) AS enumerator, unnest(c.coset_multiplicities) AS copies
    FROM codes c
), share AS (
    SELECT *, werner_polynomial(enumerator, p, f) / success AS chance FROM coset WHERE success > 0
)
SELECT label, p, n, k, success AS success_probability, no_error / success AS output_fidelity,
       sum(CASE WHEN chance > 0 THEN -copies * chance * ln(chance) / ln(p) ELSE 0 END) AS entropy,
       CASE WHEN 1 - entropy / k > 1e-13 THEN success * (k - entropy) / n ELSE 0 END AS yield_accept_zero, stabilizer
FROM share
GROUP BY label, p, n, k, success, no_error, stabilizer;

CREATE MACRO best_protocols(lo, hi, p := 2, n := NULL, k := NULL, noise := 'werner', iteration := NULL, top := 10) AS TABLE
WITH chosen AS (
    SELECT s.scenario_id, s.fidelities
    FROM scenarios s
    WHERE s.fullest AND s.p = p AND s.n = coalesce(n, s.n) AND s.k = coalesce(k, s.k) AND s.noise = noise
      AND (s.coverage = 'codes'
           OR s.iteration = coalesce(iteration, CASE WHEN s.n % s.k = 0 THEN 'joint' ELSE 'shuffled' END))
), point AS (
    -- Only where every family that is compared has rows.
    SELECT fidelity
    FROM (SELECT unnest(fidelities) AS fidelity FROM chosen)
    WHERE fidelity BETWEEN lo AND hi
    GROUP BY fidelity
    HAVING count(*) = (SELECT count(*) FROM chosen)
), result AS NOT MATERIALIZED (
    SELECT scenario_id, orbit_id, fidelity, yield
    FROM orbit_performance SEMI JOIN chosen USING (scenario_id) SEMI JOIN point USING (fidelity)
), optimum AS (
    SELECT fidelity, max(yield) AS best FROM result GROUP BY fidelity
), scored AS (
    SELECT scenario_id, orbit_id, min(yield / best) FILTER (best > 0) AS worst_ratio, avg(yield) AS mean_yield
    FROM result JOIN optimum USING (fidelity)
    GROUP BY ALL
    HAVING max(yield) > 0
), near AS (
    SELECT *, worst_ratio >= max(worst_ratio) OVER () * (1 - 1e-9) AS safest FROM scored
), marked AS (
    SELECT *, safest AND mean_yield >= max(mean_yield) FILTER (safest) OVER () * (1 - 1e-9) AS is_best FROM near
)
SELECT o.label, o.p, o.n, o.k, o.stabilizer, o.logical_x, o.logical_z, m.worst_ratio, m.mean_yield, m.is_best,
       o.protocol_count, o.two_qudit_gates, o.coverage, (SELECT list(fidelity ORDER BY fidelity) FROM point) AS fidelities
FROM marked m JOIN spelled_orbit o USING (scenario_id, orbit_id)
ORDER BY m.is_best DESC, CASE WHEN NOT m.is_best THEN (round(m.worst_ratio, 9), m.mean_yield::FLOAT) END DESC,
         o.two_qudit_gates, o.label
LIMIT top;

-- The packed rows of every protocol of one family, in label order.
SELECT s.code || x.code || z.code AS packed, c.two_qudit_gates
FROM encoder_class c
JOIN stabilizer s ON s.family_id = c.family_id AND s.id = c.stabilizer_id
JOIN logical_set x ON x.family_id = c.family_id AND x.id = c.x_id
JOIN logical_set z ON z.family_id = c.family_id AND z.id = c.z_id
WHERE c.family_id = $family_id
ORDER BY c.id;

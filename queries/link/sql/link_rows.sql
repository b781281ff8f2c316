-- The schedules of one stored search.
SELECT * EXCLUDE (search_id) FROM link_result WHERE search_id = $id;

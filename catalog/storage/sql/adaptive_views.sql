-- As the migrations make it, for records beside a catalog that is older or absent.
CREATE TEMP VIEW adaptive_performance AS SELECT * EXCLUDE (id) FROM adaptive_result;

"""The `edp` command and its reports."""

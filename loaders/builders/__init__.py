"""What `edp build` does for each kind of result, and for the records. `builder` has what they share."""

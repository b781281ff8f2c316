"""The catalog's file, its tables, and the records that come with the package. Nothing here computes any physics."""

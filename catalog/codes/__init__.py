"""Stabilizer codes up to equivalence: their classification, and one round of each from its weight enumerators."""

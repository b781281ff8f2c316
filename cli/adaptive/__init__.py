"""The reports for adaptive strategies."""

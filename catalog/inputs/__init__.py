"""Codes as users write them."""

"""The reports for circuits on noisy hardware, and for plans that nest them."""

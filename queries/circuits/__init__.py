"""Questions about circuits on noisy hardware, and about plans that nest such circuits."""

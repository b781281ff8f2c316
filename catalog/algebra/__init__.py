"""Stabilizers, protocols and their labels, and the linear algebra on the symplectic space Z_p^2n that they rest on."""

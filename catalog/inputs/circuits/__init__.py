"""Read a user's Stim or OpenQASM circuit as the protocol that it runs.

`stim_programs` and `qasm_programs` read text into the `operations` of one `Program`. `wires` follows each qubit from
reset to reset. `pairing` decides how many parties there are, and `one_party` or `two_parties` gives the protocol.
"""

"""The search for the protocols that no other beats in both fidelity and speed, on pairs that are not twirled.

The **speed** of a circuit is its success probability, and that of a schedule is its rate. For any gates, the search
computes the chance and the best fidelity of every pair of outcomes, and sorts those by falling fidelity. Accepting the
first one, the first two, and so on gives the accept rules that are tried for the `front`.

With perfect gates only the stabilizer matters, and `stabilizers` lists one of each up to the order of the pairs. With
noisy gates or on a link, `templates` lists the orders of gates and waits, each with all its choices of letters. A
template is cut in two. `tables` runs every choice for its beginning forwards, as a table of Pauli correlations, and
`operators` carries the observables of every choice for its ending backwards. `exploring` joins each beginning with each
ending, after the compiled `screen` has dropped the many that cannot enter the front.

Past the sizes at which that is done for all templates, `local_search` changes the best protocols at random, and
explores a few of their choices at a time. `finding` drives the whole search.
"""

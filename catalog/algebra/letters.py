"""The Pauli letters of one qubit, as the numbers 0 to 3. Whatever is indexed by a letter has this order.

The letter of X^a Z^b is 2a + b. So letters multiply by exclusive or, and fit two bits each.
"""

from itertools import permutations

LETTERS = "IZXY"
IDENTITY, Z, X, Y = range(4)
#: The three letters that are errors, and that can be measured.
AXES = (Z, X, Y)
#: The six single-qubit Cliffords, each as the list of its images of the letters. The first is the identity.
ROTATIONS = tuple((IDENTITY, *images) for images in permutations(AXES))


def anticommute(a: int, b: int) -> bool:
    return a != IDENTITY and b != IDENTITY and a != b


def letter_named(name: str) -> int:
    """The number of a letter.

    >>> letter_named("x"), letter_named("Y")
    (2, 3)
    """
    return LETTERS.index(name.upper())

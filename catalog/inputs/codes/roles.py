"""What a heading, a key or a variable's name says about the rows under it."""

import re
from enum import Enum
from functools import lru_cache


class Role(Enum):
    GENERATORS = "generators"
    HX = "Hx"
    HZ = "Hz"
    HX_AND_HZ = "Hx = Hz"
    LOGICAL_X = "logical X"
    LOGICAL_Z = "logical Z"
    #: Logicals of both kinds: every X, then every Z.
    LOGICALS = "logicals"
    GAUGE = "gauge operators"
    P = "p"
    N = "n"
    K = "k"
    NAME = "name"
    LABEL = "label"
    TITLE = "title"
    #: A key that is known to follow from the code, or to describe it.
    REMARK = "remark"
    UNKNOWN = "unknown"


CHECKS = (Role.GENERATORS, Role.HX, Role.HZ, Role.HX_AND_HZ)
LOGICAL = (Role.LOGICAL_X, Role.LOGICAL_Z, Role.LOGICALS)
OPERATORS = (*CHECKS, *LOGICAL, Role.GAUGE)
SIZES = (Role.P, Role.N, Role.K)

_WHOLE_NAMES = {
    Role.HX_AND_HZ: "hxishz",
    Role.P: "p|q|prime|field|modulus|(?:qudit|local)dim(?:ension)?",
    Role.N: "n|(?:num|n)(?:qu[bd]its|pairs)",
    Role.K: "k",
    Role.NAME: "name",
    Role.LABEL: "label|circuit",
    Role.TITLE: "title|(?:code)?param(?:eter)?s",
    Role.GAUGE: ".*gauge.*",
    Role.REMARK: "d|distance|aut(?:omorphism|group).*|.*enumerators?|destab.*|description|comments?|notes?|authors?"
    "|references?|source|doi|url|uuid|index|id|date",
}
_WORD = re.compile(
    "(?P<logical>logicals?|logs?|bar|encoded|l(?!ist))"
    "|(?P<check>stabili[sz]ers?|stabs?|generators?|gens?|checks?|pcm)|(?P<type>type)"
    "|(?P<filler>the|of|for|are|and|matrix|matrices|mat|operators?|ops?|list|group|basis|code|css|parity|isotropic"
    "|binary|symplectic|paulis?|strings?|rows?)"
    "|(?P<letter>[hsg])|(?P<x>x)|(?P<z>z)"
)
_ASIDE = re.compile(r"\([^()]*[0-9][^()]*\)|[0-9]+\s*[x×]\s*[0-9]+")


@lru_cache(maxsize=1024)
def role_of(name: str) -> Role:
    """The role of the rows under a name.

    >>> [role_of(name).value for name in ("H_X", "x_logicals", "Z-type checks", "Stabilizer generators", "mine")]
    ['Hx', 'logical X', 'Hz', 'generators', 'unknown']
    """
    letters = re.sub(r"[\W\d_]", "", _ASIDE.sub("", name[:200].lower()))
    numbered = bool(re.search("[0-9]", name))
    for role, pattern in _WHOLE_NAMES.items():
        if re.fullmatch(pattern, letters) and not (numbered and len(letters) == 1):
            return role
    words = list(_WORD.finditer(letters))
    kinds = {word.lastgroup for word in words}
    if "".join(word[0] for word in words) != letters or letters.count("x") + letters.count("z") > 3:
        return Role.UNKNOWN
    one_kind = ("x" in kinds) != ("z" in kinds)
    if "logical" in kinds:
        return Role.LOGICALS if not one_kind else Role.LOGICAL_X if "x" in kinds else Role.LOGICAL_Z
    if kinds & {"check", "letter"} or (one_kind and "type" in kinds):
        return Role.GENERATORS if not one_kind else Role.HX if "x" in kinds else Role.HZ
    return Role.UNKNOWN

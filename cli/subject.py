"""The protocol and the input state that a command's arguments name."""

import re
from argparse import Namespace
from dataclasses import dataclass

from edp_catalog import names
from edp_catalog.cli.access import ask
from edp_catalog.cli.output import note
from edp_catalog.errors import InputError
from edp_catalog.fidelity import parse_fidelity
from edp_catalog.inputs.code import Code, parse_code
from edp_catalog.inputs.files import read_codes
from edp_catalog.iteration import choose_iteration
from edp_catalog.protocol import Protocol
from edp_catalog.rounds import check_size
from edp_catalog.storage.files import UnbuiltCatalog


@dataclass(frozen=True)
class Subject:
    protocol: Protocol
    name: str | None
    #: One value for all pairs, or a list with one for each.
    fidelity: float | list[float] | None
    noise: str | list[str]
    iteration: str
    #: How the class was chosen, where no logicals were given.
    choice: str | None

    @property
    def title(self) -> str:
        return f"{self.name or 'Protocol'}: {self.protocol.family}"

    @property
    def identity(self) -> dict[str, object]:
        protocol = self.protocol
        operators = {
            "stabilizer": protocol.stabilizer.generators,
            "logical_x": protocol.logical_x,
            "logical_z": protocol.logical_z,
        }
        return {
            "label": protocol.label,
            "p": protocol.p,
            "n": protocol.n,
            "k": protocol.k,
            **operators,
            "class_choice": self.choice,
        }

    @property
    def card(self) -> dict[str, str]:
        protocol = self.protocol
        return {
            "label": protocol.label,
            "stabilizer": "  ".join(protocol.stabilizer.generators),
            "logical X": "  ".join(protocol.logical_x),
            "logical Z": "  ".join(protocol.logical_z),
        }


def split_fidelities(text: str) -> list[str]:
    """A comma divides a list if the numbers have a point or a percent sign of their own; else it is a decimal mark."""
    parts = re.split(r"\s*;\s*|,?\s+(?!%)", text.strip())
    return [piece for part in parts for piece in (part.split(",") if "." in part or "%," in part else [part])]


def named(options: Namespace, name: str) -> Protocol:
    try:
        return ask(options, lambda catalog: catalog.protocol(name))
    except UnbuiltCatalog:
        return names.get_protocol(name)


def _from_file(options: Namespace, n: int | None) -> Code:
    codes = read_codes(options.file, p=options.p, n=n, encoding=options.encoding)
    chosen = [code for code in codes if options.entry in (None, code.name)]
    if len(chosen) != 1:
        entries = ", ".join(str(code.name) for code in codes[:5]) + ", ..." * (len(codes) > 5)
        raise InputError(
            f"{options.file} holds {len(codes):,} codes ({entries}). Name one with --entry, or use `edp import`."
            if len(codes) > 1
            else f"{options.file} has no entry {options.entry!r}. It holds one code, so leave out --entry."
        )
    return chosen[0]


def written_code(options: Namespace, n: int | None) -> Code:
    """The code of --stabilizer or --file, with any logicals that were given beside it."""
    if options.file is None:
        p = 2 if options.p is None else options.p
        code = parse_code(options.stabilizer, options.logical_x, options.logical_z, p=p, n=n)
    else:
        code = _from_file(options, n)
        if options.logical_x is not None or options.logical_z is not None:
            code = parse_code(code.stabilizer.generators, options.logical_x, options.logical_z, p=code.stabilizer.p)
    if code.note:
        note(code.note)
    return code


def _code(options: Namespace) -> Code:
    if sum(source is not None for source in (options.protocol, options.file, options.stabilizer)) != 1:
        raise InputError(
            "Name one protocol: a label or a name such as watanabe, --file PATH, or --stabilizer XXXX,ZZZZ."
        )
    if options.protocol is None:
        return written_code(options, options.n)
    logicals = options.logical_x is not None or options.logical_z is not None
    protocol = named(options, options.protocol)
    if logicals or options.p not in (None, protocol.p) or options.n not in (None, protocol.n):
        raise InputError(f"{options.protocol} fixes its own logicals, p and n. To change them, use --stabilizer.")
    return Code(protocol.stabilizer, protocol, None if names.looks_like_label(options.protocol) else options.protocol)


def resolve(options: Namespace, accept: str = "zero", evaluated: bool = False) -> Subject:
    fidelities = [parse_fidelity(part) for text in options.fidelity or () for part in split_fidelities(text)]
    fidelity = fidelities[0] if len(fidelities) == 1 else fidelities or None
    noises = options.noise or ["werner"]
    noise = noises[0] if len(noises) == 1 else noises
    code = _code(options)
    family = code.stabilizer.family
    if evaluated:
        check_size(family)
    iteration = choose_iteration(family, options.iteration or names.implied_iteration(options.protocol or ""))
    name = f"Entry {code.name}" if code.numbered else code.name
    if code.protocol:
        return Subject(code.protocol, name, fidelity, noise, iteration, None)
    from edp_catalog.search.choice import choose_class

    choice = choose_class(code.stabilizer, fidelity, noise=noise, iteration=iteration, accept=accept)
    return Subject(choice.protocol, name, fidelity, noise, iteration, choice.reason)

"""The protocol and the input state that a command's arguments name."""

import os
from argparse import Namespace
from dataclasses import dataclass, replace

from edp_catalog.algebra.family import Family
from edp_catalog.algebra.protocol import Protocol, looks_like_label
from edp_catalog.api import choose_class, with_conditions_checked
from edp_catalog.cli import access
from edp_catalog.cli.chosen_input import input_pairs, input_text, is_untwirled, parsed_states, was_twirled
from edp_catalog.cli.streams import note
from edp_catalog.device.hardware import check_qubits
from edp_catalog.distillation import large_codes, rounds
from edp_catalog.distillation.evaluation import iteration_of
from edp_catalog.errors import CatalogError, InputError
from edp_catalog.inputs import names
from edp_catalog.inputs.code_files import read_codes, read_css
from edp_catalog.inputs.codes.arguments import parse_code
from edp_catalog.inputs.codes.draft import Hints
from edp_catalog.inputs.decoding import about
from edp_catalog.inputs.reading import Code, describe
from edp_catalog.phrases import first_few
from edp_catalog.storage.catalog_file import UnbuiltCatalog


@dataclass(frozen=True)
class Subject:
    """The protocol that a command is about, and its input."""

    protocol: Protocol
    name: str | None
    #: One value for all pairs, or a list with one for each.
    fidelity: float | list[float] | None
    noise: str | list[str]
    #: The input as the user named it.
    input_text: str
    iteration: str
    #: If no logicals were given, a sentence on how the class was chosen.
    choice: str | None
    #: Notes on how files and states were read.
    notes: list[str]

    @property
    def title(self) -> str:
        return f"{self.name or 'Protocol'}: {self.protocol.family}"

    @property
    def identity(self) -> dict[str, object]:
        """The JSON keys that identify the protocol."""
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
            "label": f"{protocol.label} with each input pair twirled" if protocol.twirls else protocol.label,
            "stabilizer": "  ".join(protocol.stabilizer.generators),
            "logical X": "  ".join(protocol.logical_x),
            "logical Z": "  ".join(protocol.logical_z),
        }


def _looked_up(options: Namespace, name: str) -> Protocol:
    """Look up a name. Imported names take precedence over built-in ones. A label needs no catalog."""
    if looks_like_label(name) or name.strip().lower() in names.RESERVED:
        return names.get_protocol(name)
    return access.read(options, lambda catalog: catalog.protocol(name), waits=False)


def named(options: Namespace, name: str) -> Protocol:
    built_in = name.strip().lower() in names.BUILT_IN
    try:
        protocol = _looked_up(options, name)
    except CatalogError as error:
        if not isinstance(error, UnbuiltCatalog):
            if not built_in:
                raise
            note(f"The built-in {name} is used, since imported names cannot be looked up. {error}")
        return names.get_protocol(name)
    if built_in and protocol != names.get_protocol(name):
        note(f"{name} is the protocol that you imported, not the built-in one.")
    return protocol


def code_sources(options: Namespace, other_files: bool = False) -> int:
    """Count the codes that the flags give, and refuse a flag that would have no effect."""
    css, stabilizer = options.hx is not None or options.hz is not None, getattr(options, "stabilizer", None)
    if options.file is None and getattr(options, "entry", None) is not None:
        raise InputError("--entry chooses a code in a file. Give that with --file, or leave out --entry.")
    if options.file is None and not other_files and (options.pairs is not None or options.parties is not None):
        raise InputError("--pairs and --parties say how to read a circuit's file. Give one, or leave them out.")
    if options.file is None and not (css or other_files) and options.encoding is not None:
        raise InputError("--encoding is that of a file. Give one with --file, or leave out --encoding.")
    if options.file is None and stabilizer is None and options.count_from is not None:
        raise InputError("--count-from is for sparse strings in --file or --stabilizer. Leave it out.")
    return css + (options.file is not None) + (stabilizer is not None)


def codes_in(path: str, options: Namespace, n: int | None) -> list[Code]:
    return read_codes(
        path,
        p=options.p,
        n=n,
        encoding=options.encoding,
        count_from=options.count_from or 0,
        pairs=options.pairs,
        parties=options.parties,
        no_twirl=is_untwirled(options),
    )


def read_files(options: Namespace, n: int | None) -> tuple[str, list[Code]]:
    """The name of --file, or of --hx and --hz, and the codes there."""
    if options.file is not None:
        return options.file, codes_in(options.file, options, n)
    code = read_css(options.hx, options.hz, p=options.p, n=n, encoding=options.encoding)
    return " and ".join(filter(None, (options.hx, options.hz))), [code]


def one_entry(source: str, codes: list[Code], entry: str | None) -> Code:
    chosen = [code for code in codes if entry in (None, code.name)]
    if len(chosen) != 1:
        entries = first_few([str(code.name) for code in codes], 5)
        raise InputError(
            f"{source} holds {len(codes):,} codes ({entries}). Name one with --entry, or use `edp import`."
            if len(codes) > 1
            else f"{source} has no entry {entry!r}. It holds one code, so leave out --entry."
        )
    return chosen[0]


def written_code(options: Namespace, n: int | None) -> tuple[Code, list[str]]:
    """The code that --stabilizer or the files give, with any logicals that were given beside it; and notes on how it
    was read.
    """
    hints, logicals = Hints(options.p, n, options.count_from or 0), (options.logical_x, options.logical_z)
    if options.stabilizer is not None:
        code = parse_code(options.stabilizer, *logicals, hints)
        return code, [describe("--stabilizer", [code])] if code.reading.assumed else []
    source, codes = read_files(options, n)
    code = one_entry(source, codes, options.entry)
    notes = [describe(source if len(codes) == 1 else f"entry {code.name} of {source}", [code])]
    if logicals != (None, None):
        if code.protocol:
            notes.append("Its logicals are replaced by --logical-x and --logical-z.")
        code = replace(code, protocol=parse_code(code.stabilizer, *logicals, hints).protocol)
    return code, notes


def _is_known(options: Namespace, name: str) -> bool:
    """Whether this is the name of a protocol, which takes precedence over a file of the same name."""
    try:
        return bool(_looked_up(options, name))
    except (CatalogError, InputError):
        return name.strip().lower() in names.BUILT_IN


def names_untwirled_circuit(options: Namespace, name: str | None) -> bool:
    """Whether this is `epl` or a label with last Paulis. An imported protocol may have the first of those names."""
    return name is not None and names.needs_untwirled_pairs(name) and not _is_known(options, name)


def is_file(options: Namespace, name: str) -> bool:
    exists = os.path.isfile(name) or name.lower().endswith((".stim", ".qasm"))  # noqa: PTH113
    return exists and not looks_like_label(name) and not _is_known(options, name)


def given_code(options: Namespace) -> tuple[Code, list[str]]:
    """The one code that the arguments name, and notes on how it was read."""
    name = options.protocol
    if name and options.file is None and is_file(options, name):
        options.file, options.protocol = name, None
    if code_sources(options) + (options.protocol is not None) != 1:
        raise InputError(
            "Name one protocol: a label, a name such as watanabe, --stabilizer XXXX,ZZZZ, --file, or --hx and --hz."
        )
    if options.protocol is None:
        return written_code(options, options.n)
    logicals = options.logical_x is not None or options.logical_z is not None
    protocol = named(options, options.protocol)
    if logicals or options.p not in (None, protocol.p) or options.n not in (None, protocol.n):
        raise InputError(f"{options.protocol} fixes its own logicals, p and n. To change them, use --stabilizer.")
    return Code(protocol.stabilizer, protocol, None if looks_like_label(options.protocol) else options.protocol), []


def _check_size(family: Family) -> None:
    if family.p > 2:
        rounds.check_size(family)
    elif not rounds.fits(family):
        large_codes.check_size(family)


def resolve(options: Namespace, accept: str = "zero", evaluated: bool = False, sized: bool = True) -> Subject:
    """Read the protocol and its input.

    `evaluated` says that the input is required, and `sized` that the code must not be too large.
    """
    code, on_reading = given_code(options)
    pairs = input_pairs(options, code.stabilizer.p, required=evaluated)
    if options.device.states_errors:
        check_qubits(code.stabilizer.p)
    with about(options.file):
        with_conditions_checked(code, pairs.fidelity, pairs.noise, accept=accept, hardware=options.device.hardware)
    if evaluated and options.command_name == "eval" and was_twirled(options) and len(parsed_states(options)) == 1:
        from edp_catalog.queries.untwirled.gain import two_pair_notes

        pairs.notes.extend(two_pair_notes(parsed_states(options)[0]))
    if evaluated and sized:
        _check_size(code.stabilizer.family)
    protocol, reason = code.protocol, None
    if protocol is None:
        choice = choose_class(
            code.stabilizer, pairs.fidelity, noise=pairs.noise, iteration=options.iteration, accept=accept
        )
        protocol, reason = choice.protocol, choice.reason
    name, iteration = f"Entry {code.name}" if code.numbered else code.name, iteration_of(protocol, options.iteration)
    return Subject(
        protocol=protocol,
        name=name,
        fidelity=pairs.fidelity,
        noise=pairs.noise,
        input_text=input_text(options, pairs.fidelity),
        iteration=iteration,
        choice=reason,
        notes=[*options.device.notes, *on_reading, *pairs.notes],
    )

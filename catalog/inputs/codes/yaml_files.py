"""Read codes from YAML. Its nodes are only walked, so no tag builds an object, and 0011 is no octal number."""

import re
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from edp_catalog.errors import InputError
from edp_catalog.inputs.codes.records import Document, comments_above, is_operators, records_of, unique
from edp_catalog.inputs.codes.roles import CHECKS, Role, role_of
from edp_catalog.inputs.matrix_files import MAX_ENTRIES

if TYPE_CHECKING:
    import yaml

#: Matches what only YAML has, and no listing: a key in a list, a list or a key under a key, or an alias.
_NESTED = re.compile(
    r"^ *- +\w[\w ]*:\s"
    r"|:[ \t]*(?:&\w+[ \t]*)?(?:#.*)?\n(?:\s*#.*\n)*(?:\s*- | +\w[\w ]*:\s)"
    r"|: +\*\w+$",
    re.MULTILINE,
)
_DIVIDER = re.compile(r"^---(?:[ \t]+#.*|[ \t]*)$", re.MULTILINE)
#: The marks with which a document starts or ends.
_MARKED = re.compile(r"\A(?:[ \t]*(?:[#%].*)?\n)*---\s|^(?:---|\.\.\.)\s*\Z", re.MULTILINE)
_KEY = re.compile(r"""^[ \t{-]*["']?(\w[\w -]*)["']?:(?:\s|$)""", re.MULTILINE)
_NUMBER = re.compile("-?[1-9][0-9]{0,2}|0")


def _holds_several(text: str) -> bool:
    """Whether --- divides codes. In a listing it may only divide the parts of one, such as Hx from Hz."""
    parts = [{role_of(key) for key in _KEY.findall(part)} & set(CHECKS) for part in _DIVIDER.split(text)]
    checks = [roles for roles in parts if roles]
    if not checks:
        lists = [part for part in _DIVIDER.split(text) if re.search("^ *- ", part, re.MULTILINE)]
        return len(lists) > 1 and not _KEY.search(text)
    return len(checks) > 1 and checks not in ([{Role.HX}, {Role.HZ}], [{Role.HZ}, {Role.HX}])


def _is_row_of_numbers(node: "yaml.SequenceNode") -> bool:
    """Whether a list is one row of numbers.

    Under a key, 110 on a line of its own or in quotes is instead a row of three digits.
    """
    items = node.value
    if not all(isinstance(item.value, str) and _NUMBER.fullmatch(item.value) for item in items):
        return False
    lengths = {len(item.value) for item in items}
    if lengths == {1}:
        return True
    if any(item.style for item in items):
        return False
    # Rows have one length. In brackets, two digits each are more likely numbers mod a large p.
    return len(lengths) != 1 or (lengths == {2} and bool(node.flow_style))


class _Walk:
    def __init__(self) -> None:
        self._nodes = 0

    def plain(self, node: "yaml.Node", in_list: bool = False) -> Any:
        import yaml

        # A few aliases can stand for billions of nodes.
        self._nodes += 1
        if self._nodes > MAX_ENTRIES:
            raise InputError(f"With its aliases written out, it has over {MAX_ENTRIES:,} entries. Use a smaller code.")
        if not node.tag.endswith((":str", ":seq", ":map")):
            raise InputError(f"It has the YAML tag {node.tag}. Save plain lists and strings.")
        if isinstance(node, yaml.MappingNode):
            if any(key.value == "<<" for key, _ in node.value):
                raise InputError("It merges YAML mappings with <<. Write each key out.")
            return unique([(str(self.plain(key)), self.plain(value)) for key, value in node.value])
        if isinstance(node, yaml.SequenceNode):
            items = [self.plain(item, in_list=True) for item in node.value]
            return [int(item) for item in items] if not in_list and _is_row_of_numbers(node) else items
        assert isinstance(node, yaml.ScalarNode)
        if not node.style and node.start_mark.line != node.end_mark.line and is_operators(node.value):
            raise yaml.YAMLError("YAML would join these lines into one row")
        return None if not node.style and node.value in ("null", "~") else node.value


def _comments_before(root: "yaml.Node", start: int, text: str) -> list[str]:
    return re.findall("#.*", text[start : root.start_mark.index])


def from_yaml(text: str) -> Document | None:
    """Read keys with lists or further keys under them. Flat `key: value` lines of one code are left to `listing`."""
    several = _holds_several(text)
    if not (several or _NESTED.search(text) or (_MARKED.search(text) and _KEY.search(text))):
        return None
    import yaml

    try:
        walk = _Walk()
        documents = [(root, data) for root in yaml.compose_all(text, yaml.BaseLoader) if (data := walk.plain(root))]
    except (yaml.YAMLError, RecursionError):
        documents = []
    if not documents or not all(isinstance(data, dict | list) for _, data in documents):
        if several:
            raise InputError("Its lines of --- divide several codes, but it is not valid YAML. Give each code a file.")
        return None
    if len(documents) > 1 and not several:
        return None

    # Comments above the first --- are about the whole file, and later ones about the document that they head.
    start = first.start() if (first := _DIVIDER.search(text, 0, documents[0][0].start_mark.index)) else 0
    whole = Document("YAML", [], titles=comments_above(text[:start]))
    for number, (root, data) in enumerate(documents, 1):
        for record in records_of(data):
            if several:
                name = record.default_name
                if not name or name.isdigit():
                    name = str(len(whole.records))
                record = replace(record, place=f"Document {number}", default_name=name)
            whole.records.append(replace(record, comments=_comments_before(root, start, text)))
        following = _DIVIDER.search(text, root.start_mark.index)
        start = following.start() if following else len(text)
    return whole

"""Changes as the content of one edit-config."""

from collections.abc import Iterable, Iterator

from ...model.edit import Change
from ...model.formats.xml_parser import NETCONF
from ...model.formats.xml_writer import element_xml, opening
from ...model.schema.nodes import LIST
from ...model.schema.types import as_spelled
from ...model.tree import Path, Step


def _config(changes: Iterable[Change], pad: str) -> Iterator[str]:
    """Changes that share ancestors must be next to each other, as `changes_between` has them.

    Keys are spelt as the server spelt them, because some servers match no other spelling.
    """
    parts = [f'{pad}<config xmlns:nc="{NETCONF}">']
    opened: list[Step] = []

    def indent(extra: int = 1) -> str:
        return pad and pad + "  " * (len(opened) + extra)

    def move_to(path: Path) -> None:
        while tuple(opened) != path[: len(opened)]:
            parts.append(f"{indent(0)}</{opened.pop()[0].name}>")
        for step in path[len(opened) :]:
            enter(step, "")

    def enter(step: Step, attributes: str) -> None:
        node, key = step
        parts.append(f"{indent()}{opening(node)}{attributes}>")
        opened.append(step)
        for name, value in zip(node.keys, key or (), strict=True):
            parts.append(element_xml(node.children[name], as_spelled(value), indent()))

    for operation, path, value in changes:
        move_to(path[:-1])
        node, key = path[-1]
        attributes = "" if operation == "merge" else f' nc:operation="{operation}"'
        if operation not in ("delete", "remove"):
            parts.append(element_xml(node, value, indent(), attributes))
        elif node.kind is LIST:
            enter(path[-1], attributes)
        elif key is not None:
            parts.append(element_xml(node, as_spelled(key[0]), indent(), attributes))
        elif value is not None:
            parts.append(element_xml(node, as_spelled(value), indent(), attributes))
        else:
            parts.append(f"{indent()}{opening(node)}{attributes}/>")
        yield from parts
        parts.clear()
    move_to(())
    yield from parts
    yield f"{pad}</config>"


def edit_config(
    changes: Iterable[Change], target: str, rollback: bool, pad: str = ""
) -> Iterator[str]:
    inner = pad and pad + "  "
    option = f"{inner}<error-option>rollback-on-error</error-option>" if rollback else ""
    yield f"{pad}<edit-config>{inner}<target><{target}/></target>{option}"
    yield from _config(changes, inner)
    yield f"{pad}</edit-config>"


def edit_rpc(changes: Iterable[Change], target: str) -> str:
    """A whole RPC, for an NMS to send itself."""
    edit = "".join(edit_config(changes, target, rollback=True, pad="\n  "))
    return f'<rpc xmlns="{NETCONF}" message-id="1">{edit}\n</rpc>\n'

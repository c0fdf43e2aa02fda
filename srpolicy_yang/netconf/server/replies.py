"""The text of rpc-reply and rpc-error (RFC 6241 4.2, 4.3 and appendix A)."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import chain

from ...errors import printable
from ...model.formats.xml_parser import NETCONF, Element, split_tag
from ...model.formats.xml_writer import escape, escape_attribute
from ...model.schema.types import text_of
from ...model.tree import Path, Violation, literal
from ...text import in_parts

Content = str | Iterable[str]
OK = "<ok/>"
_MAX_ERRORS = 100
_TYPES = {"malformed-message": "rpc", "too-big": "rpc", "missing-attribute": "rpc"}
_TYPES |= dict.fromkeys(("lock-denied", "in-use", "operation-not-supported"), "protocol")
_TYPES["access-denied"] = "protocol"


def reply(request: Element | None, content: Content) -> Iterator[bytes]:
    """In parts, which are written as they are taken. Every attribute of the request comes back."""
    attributes = []
    for number, (attribute, value) in enumerate(() if request is None else request.items()):
        namespace, name = split_tag(attribute)
        if namespace == "http://www.w3.org/XML/1998/namespace":
            name = f"xml:{name}"
        elif namespace:
            attributes.append(f' xmlns:a{number}="{escape_attribute(namespace)}"')
            name = f"a{number}:{name}"
        attributes.append(f' {name}="{escape_attribute(value)}"')
    start = f'<rpc-reply xmlns="{NETCONF}"{"".join(attributes)}>'
    pieces = [content] if isinstance(content, str) else content
    parts = in_parts(chain([start], pieces, ["</rpc-reply>"]))
    return chain([next(parts)], parts)  # so that a fault in a short reply can still be answered


def rpc_errors(violations: Sequence[Violation], session: int | None = None) -> str:
    shown = list(violations[:_MAX_ERRORS])
    if rest := len(violations) - len(shown):
        shown.append(Violation((), f"there are {rest} more errors", "operation-failed"))
    return "".join(_rpc_error(violation, session) for violation in shown)


def _rpc_error(violation: Violation, session: int | None) -> str:
    tag = violation.tag
    kind = _TYPES.get(tag, "application" if violation.path or not violation.element else "protocol")
    info: list[tuple[str, object]] = []
    if tag.endswith("-attribute"):
        info.append(("bad-attribute", violation.attribute))
    if tag.endswith(("-attribute", "-element", "-namespace")):
        info.append(("bad-element", violation.element))
    if tag == "unknown-namespace":
        info.append(("bad-namespace", violation.namespace or ""))
    if tag == "lock-denied":
        info.append(("session-id", session))
    details = "".join(f"<{n}>{escape(str(v))}</{n}>" for n, v in info if v is not None)
    return "".join(
        [
            f"<rpc-error><error-type>{kind}</error-type><error-tag>{tag}</error-tag>",
            "<error-severity>error</error-severity>",
            f"<error-app-tag>{escape(violation.app_tag)}</error-app-tag>"
            if violation.app_tag
            else "",
            _error_path(violation.path) if violation.path else "",
            f'<error-message xml:lang="en">{escape(printable(violation.message))}</error-message>',
            f"<error-info>{details}</error-info>" if details else "",
            "</rpc-error>",
        ]
    )


def _error_path(path: Path) -> str:
    modules = path[0][0].schema.modules
    bound: dict[str, str] = {}

    def prefixed(qualified: str) -> str:
        module, _, name = qualified.partition(":")
        bound[modules[module].prefix] = modules[module].namespace
        return f"{modules[module].prefix}:{name}"

    text = ""
    for node, key in path:
        text += f"/{prefixed(node.qualified)}"
        leaves = [node.children[name] for name in node.keys] or [node]
        for leaf, value in zip(leaves, key or (), strict=False):
            if value is not None and hasattr(leaf, "type"):
                shown = prefixed(value) if leaf.type.is_identity(value) else text_of(value)
                text += f"[{'.' if leaf is node else prefixed(leaf.qualified)}={literal(shown)}]"
    spaces = "".join(f' xmlns:{prefix}="{escape_attribute(uri)}"' for prefix, uri in bound.items())
    return f"<error-path{spaces}>{escape(text)}</error-path>"

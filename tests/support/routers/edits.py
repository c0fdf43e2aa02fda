"""edit-config (RFC 6241 7.2) and subtree filters (6) on lxml, with none of the product's code.

All that it knows of a model is a `Shape`. A merge puts a new entry last, as RFC 7950 7.8.6 says.
"""

import copy
from itertools import islice
from typing import NamedTuple

from lxml import etree

from ..build import NC

OPERATION = f"{{{NC}}}operation"
_PARSER = etree.XMLParser(remove_blank_text=True, remove_comments=True)


class Refusal(Exception):
    """Its arguments are an error-tag and a message."""


class Shape(NamedTuple):
    """`keys` is by the end of a list's path, with "." for a leaf-list.

    `hollow` containers go when they are empty.
    """

    keys: dict
    hollow: frozenset

    def keys_at(self, names):
        for length in (3, 2, 1):
            if found := self.keys.get("/".join(names[-length:])):
                return found.split()
        return []

    def keys_of(self, element):
        above = [name_of(each) for each in islice(element.iterancestors(), 2)]
        return self.keys_at([*reversed(above), name_of(element)])


def parse(xml):
    return etree.fromstring(xml.encode() if isinstance(xml, str) else xml, _PARSER)


def name_of(element):
    return etree.QName(element).localname


def every(element, path):
    """Paths are of local names."""
    return element.findall("/".join(f"{{*}}{step}" for step in path.split("/")))


def value(element, path, default=None):
    found = every(element, path)
    return (found[0].text or "") if found else default


def xml_of(store):
    return "".join(etree.tostring(top, encoding="unicode") for top in store)


def _identity(keys, element):
    found = [element.text if key == "." else value(element, key) for key in keys]
    if None in found:
        raise Refusal("missing-element", f"{name_of(element)} lacks one of its keys {keys}")
    return element.tag, *found


def _apply(shape, held, edit, inherited, mark):
    keys = shape.keys_of(edit)
    given = [name_of(child) for child in edit]
    if keys != ["."] and given[: len(keys)] != keys:
        raise Refusal("bad-element", f"{name_of(edit)} must begin with its keys {keys}")
    for child in edit:
        operation = child.get(OPERATION, inherited)
        its_keys = shape.keys_of(child)
        identity = _identity(its_keys, child)
        same_tag = held.iterchildren(child.tag)
        old = next((e for e in same_tag if _identity(its_keys, e) == identity), None)
        if name_of(child) in keys and child.get(OPERATION) in ("delete", "remove"):
            raise Refusal("bad-element", f"the key {name_of(child)} cannot be deleted")
        is_needed = operation == "delete" or (
            operation == "none" and name_of(child) not in shape.hollow | set(keys)
        )
        if old is None and is_needed:
            raise Refusal("data-missing", f"there is no {identity}")
        if old is not None and operation == "create" and name_of(child) not in shape.hollow:
            raise Refusal("data-exists", f"there is a {identity} already")
        if operation in ("delete", "remove"):
            if old is not None:
                held.remove(old)
            continue
        if old is None:
            old = etree.SubElement(held, child.tag, nsmap={None: etree.QName(child).namespace})
            if siblings := list(held.iterchildren(child.tag))[:-1]:
                siblings[-1].addnext(old)
        elif operation == "replace":
            old.clear()
        if not len(child) and not len(old) and (operation != "none" or name_of(child) in keys):
            old.text = child.text
        for name, text in child.attrib.items():
            if name != OPERATION:
                mark(old, name, text)
        _apply(shape, old, child, operation, mark)
        if name_of(old) in shape.hollow and not len(old) and not old.text:
            held.remove(old)


def no_attributes(element, name, text):
    raise Refusal("unknown-attribute", f"{name_of(element)} takes no attribute {name}")


def edited(shape, store, config, default="merge", mark=no_attributes):
    """A new store. `mark` is given each attribute other than the operation."""
    result = etree.Element("data") if default == "replace" else copy.deepcopy(store)
    _apply(shape, result, config, default, mark)
    return result


def _fits(element, wanted):
    if etree.QName(wanted).namespace is None:
        return name_of(element) == name_of(wanted)
    return element.tag == wanted.tag


def _narrow(shape, element, selector):
    """Removes what is not selected, and says whether anything is."""
    matches = [part for part in selector if part.text and not len(part)]
    if not all(any(_fits(e, m) and e.text == m.text for e in element) for m in matches):
        return False
    if len(matches) == len(selector):
        return True
    is_selected = False
    for child in list(element):
        selectors = [part for part in selector if _fits(child, part)]
        if any(not len(part) or _narrow(shape, child, part) for part in selectors):
            is_selected = True
        elif name_of(child) not in shape.keys_of(element):
            element.remove(child)
    return is_selected


def filtered(shape, store, selector):
    result = copy.deepcopy(store)
    if selector is not None and not (len(selector) and _narrow(shape, result, selector)):
        result.clear()
    return result


def canonical(element, ordered=("hop-list",)):
    """A value that is equal for equal configurations. Only the lists `ordered` keep their order."""
    inner = [(name_of(child) in ordered, canonical(child, ordered)) for child in element]
    in_order = [child for is_ordered, child in inner if is_ordered]
    rest = sorted(child for is_ordered, child in inner if not is_ordered)
    return element.tag, sorted(element.attrib.items()), element.text or "", rest + in_order

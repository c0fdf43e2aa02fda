"""The benchmark's documents: each policy has one path with two lists of three A and one L."""

import json
import random
import re
import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))

from support import build

import srpolicy_yang as sp
from srpolicy_yang.api.documents import content_of
from srpolicy_yang.model.formats.xml_writer import to_xml

NEXT_HOP = "192.0.2.100"


def policies(count, drift=0):
    """With `drift`, that share of the lists has another label."""
    rng, drifting = random.Random(1), random.Random(2)

    def address():
        return f"10.{rng.randrange(256)}.{rng.randrange(256)}.{rng.randrange(1, 255)}"

    entries = []
    for number in range(count):
        names = f"p{number}-a", f"p{number}-b"
        for name in names:
            labels = [rng.randrange(16000, 1_000_000) for _ in range(4)]
            labels[0] += drifting.random() < drift
            link = {"ipv4_address": address(), "interface_identifier": rng.randrange(1, 5000)}
            entries.append(
                build.named(
                    name, *labels[:3], build.adjacency(128 + number % 4, sid=labels[3], **link)
                )
            )
        path = build.path(build.ref(names[0], 1, 3), build.ref(names[1], 2))
        entries.append(
            build.policy(
                path, headend=f"192.0.2.{1 + number % 50}", color=number + 1, endpoint=address()
            )
        )
    return build.doc(*entries)


def with_label(xml, label):
    """In place of the first one."""
    return re.sub(r"<value>\d+<", f"<value>{label}<", xml, count=1)


def write(folder, count):
    """COUNT.json, .xml, .yaml and .hex. Neither JSON nor XML is indented.

    COUNT-drifted.xml has another label in 1% of the lists, and COUNT-edited.xml in one.
    """
    for name, drift in ((f"{count}-drifted", 0.01), (count, 0)):
        text = json.dumps(policies(count, drift))
        document = sp.loads(text)
        Path(folder, f"{name}.xml").write_text(
            to_xml(content_of(document).schema.root, content_of(document).tree, pretty=False)
        )
    xml = Path(folder, f"{count}.xml").read_text()
    Path(folder, f"{count}-edited.xml").write_text(with_label(xml, 16))
    Path(folder, f"{count}.json").write_text(text)
    Path(folder, f"{count}.yaml").write_text(document.dumps("short"))
    Path(folder, f"{count}.hex").write_bytes(sp.encode(document, next_hop=NEXT_HOP).dumps())


if __name__ == "__main__":
    write(sys.argv[1], int(sys.argv[2]))

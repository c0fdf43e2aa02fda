"""Values that their type does not allow, in gNMI's scalars and keys."""

from support import build

from srpolicy_yang.gnmi.client.replies import with_notifications
from srpolicy_yang.gnmi.messages import fill_path, fill_value, pb
from srpolicy_yang.model.schema.loading import load_schema
from srpolicy_yang.model.tree import Invalid, lookup, path_to
from srpolicy_yang.translate.names import Places


def test_they_go_leaf_by_leaf_and_come_back():
    schema = load_schema()
    leaf = Places(schema).path.children["preference"]
    for origin in (f"{build.ORIGIN}bgp", "vendor:netconf"):
        path = path_to(leaf, ("192.0.2.1", 1, "192.0.2.4"), (origin, 0, "::", 1))
        message = pb.Notification()
        update = message.update.add()
        fill_path(update.path, path)
        fill_value(update.val, leaf, Invalid("high"), True, pb.PROTO)
        assert lookup(with_notifications(schema, {}, [message], "r1", []), path) == "high"

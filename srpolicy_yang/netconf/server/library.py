"""What the server says about its modules: in the hello, as YANG library, and by get-schema."""

import zlib

from ...model.schema.nodes import Module, Schema
from ...model.schema.sources import module_text
from ...model.tree import Tree
from ..names import BASE_10, BASE_11, CAPABILITY

SERVER_MODULES = (
    "ietf-datastores",
    "ietf-netconf",
    "ietf-netconf-monitoring",
    "ietf-netconf-with-defaults",
    "ietf-yang-library",
    "srpolicy-server",
)
MONITORING = "urn:ietf:params:xml:ns:yang:ietf-netconf-monitoring"
_PROTOCOL = (
    "candidate:1.0",
    "writable-running:1.0",
    "confirmed-commit:1.0",
    "confirmed-commit:1.1",
    "rollback-on-error:1.0",
    "validate:1.0",
    "validate:1.1",
    "with-defaults:1.0?basic-mode=explicit&also-supported=report-all,report-all-tagged,trim",
)
_NOT_OFFERED = {
    "ietf-netconf": {"startup", "url", "xpath"},
    "ietf-routing": {"multiple-ribs", "router-id"},
}


class Library:
    def __init__(self, schema: Schema) -> None:
        self.schema = schema
        self.modules = sorted(schema.modules.values())
        summary = [(m.name, m.revision, self._features(m)) for m in self.modules]
        self.content_id = f"{zlib.crc32(repr(summary).encode()):08x}"
        self.files = {(m.name, m.revision): (m.namespace, m.file) for m in self.modules}
        for module in self.modules:
            self.files |= {(n, r): (module.namespace, file) for n, r, file in module.submodules}

    def _features(self, module: Module) -> tuple[str, ...]:
        return tuple(
            feature
            for feature in (module.features if module.implemented else ())
            if feature not in _NOT_OFFERED.get(module.name, ())
            and self.schema.enabled([f"{module.name}:{feature}"])
        )

    def _deviations(self, module: Module) -> list[Module]:
        return [other for other in self.modules if module.name in other.deviates]

    def capabilities(self) -> list[str]:
        """YANG 1.1 modules are listed too, for the many clients that read nothing but the hello."""
        revision = self.schema.modules["ietf-yang-library"].revision
        found = [BASE_10, BASE_11, *(CAPABILITY + name for name in _PROTOCOL)]
        found.append(
            f"{CAPABILITY}yang-library:1.0?revision={revision}&module-set-id={self.content_id}"
        )
        for module in self.modules:
            parameters = {
                "module": module.name,
                "revision": module.revision,
                "features": ",".join(self._features(module)),
                "deviations": ",".join(other.name for other in self._deviations(module)),
            }
            query = "&".join(f"{name}={value}" for name, value in parameters.items() if value)
            found.append(f"{module.namespace}?{query}")
        return found

    def tree(self) -> Tree:
        """In both forms: RFC 8525's, and RFC 7895's for older clients."""
        old, implemented, imported = {}, {}, {}
        for module in self.modules:
            key = module.name, module.revision
            entry: Tree = {
                "name": module.name,
                "revision": module.revision,
                "namespace": module.namespace,
            }
            parts = {(n, r): {"name": n, "revision": r} for n, r, _ in module.submodules}
            deviations = self._deviations(module)
            both = {"feature": self._features(module), "submodule": parts}
            old[key] = entry | _present(
                both,
                {
                    "conformance-type": "implement" if module.implemented else "import",
                    "deviation": {
                        d[:2]: {"name": d.name, "revision": d.revision} for d in deviations
                    },
                },
            )
            if module.implemented:
                names = tuple(d.name for d in deviations)
                implemented[key[:1]] = _present(entry, both, {"deviation": names})
            else:
                imported[key] = entry | _present(both)
        stores = (f"ietf-datastores:{name}" for name in ("running", "candidate"))
        return {
            "ietf-yang-library:modules-state": {"module-set-id": self.content_id, "module": old},
            "ietf-yang-library:yang-library": {
                "module-set": {
                    ("all",): {"name": "all", "module": implemented, "import-only-module": imported}
                },
                "schema": {("all",): {"name": "all", "module-set": ("all",)}},
                "datastore": {(name,): {"name": name, "schema": "all"} for name in stores},
                "content-id": self.content_id,
            },
        }

    def schemas(self) -> Tree:
        """The `schemas` container of RFC 6022."""
        form = "ietf-netconf-monitoring:yang"
        return {
            "schema": {
                (name, revision, form): {
                    "identifier": name,
                    "version": revision,
                    "format": form,
                    "namespace": namespace,
                    "location": ("NETCONF",),
                }
                for (name, revision), (namespace, _) in self.files.items()
            }
        }

    def source(self, name: str, version: str | None) -> str | None:
        for (known, revision), (_, file) in self.files.items():
            if known == name and version in (None, "", revision):
                return module_text(file)
        return None


def _present(*trees: Tree) -> Tree:
    return {member: value for tree in trees for member, value in tree.items() if value}

"""Puts the folder SRPOLICY_IETF_MODULES in the place of yang/base/, in any Python that finds this."""

import os
from importlib.util import find_spec

if find_spec("srpolicy_yang"):
    from srpolicy_yang.model.schema import loading, sources

    folders = [
        os.environ["SRPOLICY_IETF_MODULES"] if os.path.basename(folder) == "base" else folder
        for folder in sources.own_folders()
    ]
    loading.own_folders = sources.own_folders = folders.copy

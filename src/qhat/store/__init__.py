"""The store of results: one JSON file for each run, in a folder or in a git branch.

    read_store:  place -> files -> Results -> imported histories joined to the builds after them
    add_runs:    Results -> files, named by a digest of their content -> place
    annotate:    confirmed bisections and accepting labels -> files beside the runs -> place

Files never change once written, so builds may record at once and be killed at any point.
`_format` is the promise to users that docs/store.md describes. What a build says of its runs is
added in `qhat.ci`; the store takes them as they are. None of these names is public API.
"""

import lazy_loader

__getattr__, __dir__, _ = lazy_loader.attach_stub(__name__, __file__)

"""Every call to git, in the repository of the current folder.

`_command` runs git and talks to the remote. `_commits` looks up single commits, and `_ancestry`
walks the commit graph. `_branch` reads and adds to a remote branch's files, for the store.
`_worktrees` copies a commit or the working tree to a folder, for measuring.

Nothing here changes the user's working tree, index, stash or branches. A failure is a `GitError`
with git's own message, less any password. None of these names is public API.
"""

import lazy_loader

__getattr__, __dir__, _ = lazy_loader.attach_stub(__name__, __file__)

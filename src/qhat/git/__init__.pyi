from ._ancestry import (
    Graph as Graph,
    Tips as Tips,
    commits_in as commits_in,
    common_ancestor as common_ancestor,
    deepen as deepen,
    local_tips as local_tips,
    main_branch as main_branch,
    merge_base as merge_base,
    remote_tips as remote_tips,
    tracking_tips as tracking_tips,
)
from ._branch import Branch as Branch
from ._command import GitError as GitError, has_remote as has_remote, is_shallow as is_shallow
from ._commits import (
    Commit as Commit,
    current_branch as current_branch,
    full_ids as full_ids,
    has_edits as has_edits,
    look_up as look_up,
    look_up_all as look_up_all,
    parents_of_head as parents_of_head,
    require_checkout as require_checkout,
    resolve as resolve,
    tags as tags,
    trailers as trailers,
)
from ._worktrees import (
    HOOK_VARIABLES as HOOK_VARIABLES,
    Worktrees as Worktrees,
    differ as differ,
    listed_files as listed_files,
    repository_root as repository_root,
)

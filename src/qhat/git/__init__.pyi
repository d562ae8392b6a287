from ._ancestry import ancestry as ancestry, main_branch as main_branch, merge_base as merge_base
from ._branch import Branch as Branch
from ._command import GitError as GitError
from ._commits import current_branch as current_branch, has_edits as has_edits, look_up as look_up

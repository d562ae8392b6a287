"""The current build: what the CI service says of it, recording it, and what is sent back.

current_build   git and the environment -> Build: commit, branch, pull request
Recording       result files + Build -> runs for the store (`record` is the public way in)
baseline        the store -> the runs that this build is compared with
_github         the job's summary and the pull request's comment
"""

import lazy_loader

__getattr__, __dir__, _ = lazy_loader.attach_stub(__name__, __file__)

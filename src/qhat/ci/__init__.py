"""The current build: what the CI service says of it, recording it, and what is sent back.

    current_build   git, the environment and GitHub's event -> Build: commit, branch, pull request
    Recording       result files + Build -> runs for the store
    Job             a Recording + the store -> the histories that `check` and `judge` take
    _confirm        a suspicion on the main branch -> a bisection, or an alarm refuted
    _github         the job's summary, a pull request's comment and labels, and issues
    Announcer       alerts -> one issue and one message each

`record` and `Recorded` are public API; the other names serve `qhat ci`. Every request to a service
goes through `_http`. Nothing that is sent can change a verdict: a failure to send becomes a note.
"""

import lazy_loader

__getattr__, __dir__, _ = lazy_loader.attach_stub(__name__, __file__)

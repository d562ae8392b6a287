name: qhat
description: Measure, record and check benchmarks on the main branch, and judge pull requests.
branding: {icon: activity, color: blue}

inputs:
  run:
    description: The command that runs the benchmarks. With it, qhat measures again when in doubt.
    default: ""
  build:
    description: The command that builds a commit, before `run`.
    default: ""
  max-time:
    description: How long qhat may go on measuring, such as 20m.
    default: ""
  path:
    description: Result files or folders, one a line, if an earlier step ran the benchmarks.
    default: ""
  working-directory:
    description: Where the project is checked out, if the checkout was given a `path`.
    default: .
  store:
    description: Where the history is kept; git:BRANCH, or a folder.
    default: git:qhat-results
  suite:
    description: Keeps this job's history and comment apart from other jobs'.
    default: ${{ join(matrix.*, ', ') }}
  arguments:
    description: Further arguments of `qhat ci`, one a line, such as --min-change=5%.
    default: ""
  issues:
    description: Whether to open an issue for a regression on the main branch.
    default: "false"
  site-url:
    description: Where the site of the results is published, for links to it.
    default: ""
  slack-webhook:
    description: A Slack incoming webhook, from a secret, to tell of regressions.
    default: ""
  upload:
    description: Whether to attach the report's page to the run.
    default: "true"
  token:
    description: For comments and issues.
    default: ${{ github.token }}
  python:
    description: Python 3.10 or later, to install qhat with if the job has not.
    default: python3
  cache:
    description: Whether to keep qhat's environment in the repository's cache.
    default: "true"

outputs:
  page:
    description: The path of the report's page.
    value: ${{ steps.qhat.outputs.page }}

runs:
  using: composite
  steps:
    - name: Look for qhat
      id: environment
      shell: bash
      env:
        PYTHON: ${{ inputs.python }}
      run: |
        if command -v qhat > /dev/null; then exit; fi
        if ! "$PYTHON" -c 'import sys; sys.exit(sys.version_info < (3, 10))'; then
          echo "## Incomplete: the input \`python\` must name Python 3.10 or later" | tee -a "$GITHUB_STEP_SUMMARY"
          exit 2
        fi
        "$PYTHON" -I "$GITHUB_ACTION_PATH/action/install.py" locate >> "$GITHUB_OUTPUT"

    - name: Restore qhat
      id: restore
      if: ${{ inputs.cache == 'true' && steps.environment.outputs.present == 'false' }}
      uses: actions/cache/restore@v5
      with:
        key: ${{ steps.environment.outputs.key }}
        path: ${{ steps.environment.outputs.folder }}

    - name: Install qhat
      if: ${{ steps.environment.outputs.key }}
      shell: bash
      env:
        PYTHON: ${{ inputs.python }}
        QHAT_ACTION_REPOSITORY: ${{ github.action_repository }}
      run: |
        trap 'echo "## Incomplete: qhat could not be installed" >> "$GITHUB_STEP_SUMMARY"' ERR
        "$PYTHON" -I "$GITHUB_ACTION_PATH/action/install.py" install

    # Now, because a regression fails the job, and because none of the project's code has run yet.
    - name: Cache qhat
      if: ${{ steps.restore.outcome == 'success' && steps.restore.outputs.cache-hit != 'true' }}
      uses: actions/cache/save@v5
      with:
        key: ${{ steps.environment.outputs.key }}
        path: ${{ steps.environment.outputs.folder }}

    - name: Run qhat ci
      id: qhat
      shell: bash
      working-directory: ${{ inputs.working-directory }}
      env:
        QHAT_INPUT_PYTHON: ${{ steps.environment.outputs.python }}
        QHAT_INPUT_RUN: ${{ inputs.run }}
        QHAT_INPUT_BUILD: ${{ inputs.build }}
        QHAT_INPUT_MAX_TIME: ${{ inputs.max-time }}
        QHAT_INPUT_PATH: ${{ inputs.path }}
        QHAT_INPUT_STORE: ${{ inputs.store }}
        QHAT_INPUT_SUITE: ${{ inputs.suite }}
        QHAT_INPUT_ARGUMENTS: ${{ inputs.arguments }}
        QHAT_INPUT_ISSUES: ${{ inputs.issues == 'true' || '' }}
        QHAT_INPUT_SITE_URL: ${{ inputs.site-url }}
        QHAT_INPUT_SLACK_WEBHOOK: ${{ inputs.slack-webhook }}
        GITHUB_TOKEN: ${{ inputs.token }}
      run: |
        trap '[ -s "$GITHUB_STEP_SUMMARY" ] || echo "## Incomplete: see the log" >> "$GITHUB_STEP_SUMMARY"' ERR

        # In a container job the checkout belongs to another user, so git must be told to trust it.
        checkout=$(pwd -P)
        until [ -e "$checkout/.git" ] || [ -z "$checkout" ]; do checkout=${checkout%/*}; done
        if [[ $(git rev-parse 2>&1) == *safe.directory* ]]; then
          git config --global --add safe.directory "$checkout"
        fi

        # qhat is called by its path, so the project's commands find the job's own Python.
        qhat=(qhat)
        if [ -n "$QHAT_INPUT_PYTHON" ]; then qhat=("$QHAT_INPUT_PYTHON" -I -X utf8 -m qhat); fi
        page=$RUNNER_TEMP/qhat.html
        echo "page=$page" >> "$GITHUB_OUTPUT"
        IFS=$'\n'
        # shellcheck disable=SC2206  # Split at line ends, with wildcards.
        arguments=(
          --store="$QHAT_INPUT_STORE" --suite="$QHAT_INPUT_SUITE" --html="$page"
          ${QHAT_INPUT_RUN:+"--run=$QHAT_INPUT_RUN"}
          ${QHAT_INPUT_BUILD:+"--build=$QHAT_INPUT_BUILD"}
          ${QHAT_INPUT_MAX_TIME:+"--max-time=$QHAT_INPUT_MAX_TIME"}
          ${QHAT_INPUT_ISSUES:+--issues}
          ${QHAT_INPUT_SITE_URL:+"--site-url=$QHAT_INPUT_SITE_URL"}
          $QHAT_INPUT_ARGUMENTS ${QHAT_INPUT_PATH:+--} $QHAT_INPUT_PATH
        )
        if [ -n "$QHAT_INPUT_SLACK_WEBHOOK" ]; then export QHAT_SLACK_WEBHOOK=$QHAT_INPUT_SLACK_WEBHOOK; fi
        for name in $(compgen -v QHAT_INPUT_); do unset "$name"; done
        "${qhat[@]}" ci "${arguments[@]}"

    # GitHub Enterprise Server cannot run this version of the upload.
    - name: Attach the page
      if: >-
        ${{ !cancelled() && inputs.upload == 'true' && steps.qhat.outputs.artifact
        && (github.server_url == 'https://github.com' || endsWith(github.server_url, '.ghe.com')) }}
      uses: actions/upload-artifact@v7
      with:
        name: ${{ steps.qhat.outputs.artifact }}
        path: ${{ steps.qhat.outputs.page }}
        overwrite: true

name: Tests

on:
  push: {branches: [main]}
  pull_request:

permissions: {contents: read}

concurrency:
  group: ${{ github.workflow }}-${{ github.ref }}
  cancel-in-progress: ${{ github.event_name == 'pull_request' }}

env:
  QHAT_REQUIRE_C: "1"

jobs:
  everything:
    runs-on: ubuntu-latest
    # Ubuntu has Chromium only as a snap.
    container: python:3.12-bookworm
    steps:
      - uses: actions/checkout@v5
      - run: git config --global --add safe.directory "$PWD"
      - uses: mamba-org/setup-micromamba@v2
        with: {init-shell: none, generate-run-shell: false}
      - run: .ci/run

  tests:
    strategy:
      fail-fast: false
      matrix:
        include:
          - {os: ubuntu-latest, python: "3.14"}
          - {os: ubuntu-24.04-arm, python: "3.12"}
          - {os: macos-latest, python: "3.13"}
          # The action's tests play a runner by POSIX's means. The job below runs it on Windows.
          - {os: windows-latest, python: "3.13", flags: --ignore=tests/action}
    runs-on: ${{ matrix.os }}
    defaults: {run: {shell: bash}}
    steps:
      - run: git config --global core.autocrlf false
      - uses: actions/checkout@v5
      - uses: actions/setup-python@v6
        with: {python-version: "${{ matrix.python }}"}
      - run: python -m pip install "pip>=25.1"
      - run: python -m pip install --editable ".[dask,plot,sql]" --group test
      # With CI set, the tests that need Chromium, PostgreSQL or actionlint would fail, not skip.
      - run: env -u CI python -m pytest ${{ matrix.flags }}

  oldest-dependencies:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v5
      - uses: actions/setup-python@v6
        with: {python-version: "3.10"}
      - run: .ci/check-oldest

  action:
    strategy:
      fail-fast: false
      matrix:
        include:
          - {os: ubuntu-latest}
          - {os: ubuntu-latest, container: "python:3.12"}
          - {os: macos-latest}
          - {os: windows-latest}
    runs-on: ${{ matrix.os }}
    container: ${{ matrix.container }}
    steps:
      - uses: actions/checkout@v5
        with: {path: qhat}
      - run: |
          echo '{"results": [{"command": "example", "median": 1}]}' > qhat/results.json
        shell: bash
      - uses: ./qhat
        with: {working-directory: qhat, path: results.json, store: ../store, token: ""}

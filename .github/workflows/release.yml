# A tag such as v0.1.0 becomes a release with wheels. [tool.cibuildwheel] says which.
name: Release

on:
  push: {tags: ["v*.*.*"]}
  workflow_dispatch:

permissions: {contents: read}

jobs:
  wheels:
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-latest, ubuntu-24.04-arm, macos-15-intel, macos-latest, windows-latest]
    runs-on: ${{ matrix.os }}
    steps:
      - uses: actions/checkout@v5
      - uses: actions/setup-python@v6
        with: {python-version: "3.13"}
      - run: python -m pip install "cibuildwheel>=3.2,<4"
      - run: python -m cibuildwheel --output-dir dist
      - uses: actions/upload-artifact@v7
        with: {name: "wheels-${{ matrix.os }}", path: dist}

  release:
    if: github.ref_type == 'tag'
    needs: wheels
    runs-on: ubuntu-latest
    permissions: {contents: write}
    steps:
      - uses: actions/checkout@v5
      - uses: actions/download-artifact@v7
        with: {pattern: wheels-*, merge-multiple: true, path: dist}
      - name: List the wheels for the action
        run: python3 action/install.py index dist
      - run: pipx run build --sdist --outdir dist
      - name: Check that the tag names the package's version
        run: test -f "dist/qhat-${GITHUB_REF_NAME#v}.tar.gz"
      - run: gh release create "$GITHUB_REF_NAME" dist/* --verify-tag --generate-notes
        env: {GH_TOKEN: "${{ github.token }}"}

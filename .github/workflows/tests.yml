name: Tests on Windows and macOS

on:
  push:
    branches: [main]
  pull_request:
  workflow_dispatch:

permissions:
  contents: read

jobs:
  linux-profile:
    runs-on: ubuntu-latest
    timeout-minutes: 10
    steps:
      - uses: actions/checkout@v5
      - uses: actions/setup-python@v6
        with:
          python-version: "3.11"
      - run: python -m pip install .
      - run: profilemaker build sample_targets/slide.png sample_targets/slide.txt -o linux.icc
      - uses: actions/upload-artifact@v4
        with:
          name: linux-profile
          path: linux.icc

  tests:
    needs: linux-profile
    strategy:
      fail-fast: false
      matrix:
        os: [windows-latest, macos-latest]
        python: ["3.11", "3.13"]
    runs-on: ${{ matrix.os }}
    timeout-minutes: 45
    steps:
      - uses: actions/checkout@v5
      - uses: actions/setup-python@v6
        with:
          python-version: ${{ matrix.python }}
      - uses: actions/download-artifact@v5
        with:
          name: linux-profile
      - run: python -m pip install -e ".[test]"
      # Tests that need the public data or another program skip here.
      - run: python -m pytest -n auto
        env:
          PROFILEMAKER_LINUX_PROFILE: ${{ github.workspace }}/linux.icc

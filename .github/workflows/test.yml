name: test

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  linux:
    runs-on: ubuntu-latest
    timeout-minutes: 45
    steps:
      - uses: actions/checkout@v5
      - uses: actions/setup-python@v6
        with:
          python-version: "3.11"
      - name: Install the ABC reader's peer, and MuseScore
        run: sudo apt-get update && sudo apt-get install -y abcmidi musescore3
      - name: Install torch without CUDA, which spares several gigabytes
        run: |
          python -m venv .venv
          .venv/bin/python -m pip install -c constraints.txt torch --index-url https://download.pytorch.org/whl/cpu
      - run: make test PYTHON=python

  light:
    strategy:
      fail-fast: false
      matrix:
        os: [windows-latest, macos-latest]
        python: ["3.11", "3.14"]
    runs-on: ${{ matrix.os }}
    timeout-minutes: 15
    steps:
      - uses: actions/checkout@v5
      - uses: actions/setup-python@v6
        with:
          python-version: ${{ matrix.python }}
      - name: Install under a name that is not ASCII, as many a home folder is
        shell: bash
        run: |
          python -m venv Dvořák
          python -m pip --python Dvořák install "./lite[audio]"
      - shell: bash
        run: python tests/try_light_install.py Dvořák

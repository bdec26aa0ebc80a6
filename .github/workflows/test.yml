name: Test

on:
  push:
    branches: [main]
  pull_request:
  schedule:
    - cron: "17 4 * * 1" # new releases of libraries break things without any commit

permissions:
  contents: read

jobs:
  make:
    name: make ${{ matrix.target }}
    runs-on: ubuntu-latest
    timeout-minutes: 40
    strategy:
      fail-fast: false
      matrix:
        target: [test, test-newest, test-lowest]
    steps:
      - uses: actions/checkout@v5
        with:
          persist-credentials: false
      - name: Put the newest Python on PATH
        if: matrix.target == 'test-newest'
        uses: actions/setup-python@v6
        with:
          python-version: "3.x"
          check-latest: true
      - name: Make the oldest supported Python the default
        uses: actions/setup-python@v6
        with:
          python-version: "3.11"
      - name: Install the libraries that OpenCV needs
        run: sudo apt-get update && sudo apt-get install --yes libgl1 libglib2.0-0
      - name: Take torch's CPU build
        if: matrix.target == 'test'
        run: |
          python3 -m venv .venv
          .venv/bin/pip install --constraint requirements-dev.lock --no-deps \
            --index-url https://download.pytorch.org/whl/cpu torch torchvision
      - run: make ${{ matrix.target }}

  portable:
    name: portable tests on ${{ matrix.os }}
    runs-on: ${{ matrix.os }}
    timeout-minutes: 40
    strategy:
      fail-fast: false
      matrix:
        os: [windows-latest, macos-latest]
    defaults:
      run:
        shell: bash
    steps:
      - uses: actions/checkout@v5
        with:
          persist-credentials: false
      - uses: actions/setup-python@v6
        with:
          python-version: "3.13"
      - name: Install lift without torch
        run: |
          python -m pip install uv
          uv pip install --system --excludes .ci/without-torch.txt --editable . hypothesis pytest
      - run: pytest $(sed -n 's/^PORTABLE_TESTS := //p' Makefile)

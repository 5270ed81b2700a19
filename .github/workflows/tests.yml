name: tests

on:
  push:
    branches: [main]
  pull_request:
  workflow_dispatch:

permissions:
  contents: read

concurrency:
  group: ${{ github.workflow }}-${{ github.ref }}
  cancel-in-progress: true

jobs:
  linux:
    runs-on: ubuntu-latest
    timeout-minutes: 45
    steps:
      - uses: actions/checkout@v5
      - uses: actions/setup-python@v6
        with:
          python-version: | # the last is the default
            3.13
            3.11
      - name: Install what the tests need # the image has Chromium, Node.js and the compilers
        run: |
          sudo apt-get update
          sudo apt-get install --yes --no-install-recommends fonts-dejavu-core gfortran libgsl-dev \
            liblbfgs-dev liblbfgsb-dev octave poppler-utils texlive-latex-recommended
      - run: python -m pip install tox
      - run: tox -p
      - run: tox -e slow

  other-systems:
    strategy:
      fail-fast: false
      matrix:
        os: [macos-latest, windows-latest]
    runs-on: ${{ matrix.os }}
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v5
      - uses: actions/setup-python@v6
        with:
          python-version: "3.11"
      - run: python -m pip install tox
      - name: Run the tests, of which those that need a program that is missing may skip
        shell: bash
        run: CI='' tox -e tests,slow,conformance,wheel

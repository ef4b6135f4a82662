name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  check:
    runs-on: ubuntu-latest
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      # CmdStan, which .ci/run installs with the runner's conda, and the programs that it compiles.
      - uses: actions/cache@v4
        with:
          path: ~/.cache/gmacs-stan-ci
          key: cmdstan-${{ hashFiles('.ci/run', 'stan/**', 'tests/fitting/toy.stan', 'gmacs_stan/engines/cmdstan_build.py') }}
          restore-keys: cmdstan-
      - run: .ci/run

  # The embedded engine on each system. The job above runs the CmdStan tests.
  test:
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-latest, windows-latest, macos-latest]
        python: ["3.11", "3.12", "3.13"]
    runs-on: ${{ matrix.os }}
    timeout-minutes: 40
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: ${{ matrix.python }}
      - run: python -m pip install -e ".[test]"
      - run: python -m pytest -n 2 -m "not cmdstan"

name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  lint:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      - run: pip install -e ".[lint]"
      - run: ruff check
      - run: ruff format --check
      - run: mypy
      - run: fatou lint julia
      - run: fatou format --safe --check julia

  # Without the Julia engine. This includes the check that juliapkg finds our requirements in a wheel.
  python:
    runs-on: ubuntu-latest
    strategy:
      fail-fast: false
      matrix:
        python: ["3.11", "3.13"]
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: ${{ matrix.python }}
      - run: pip install -e ".[test]"
      - run: pytest

  julia:
    runs-on: ubuntu-latest
    strategy:
      fail-fast: false
      matrix:
        julia: ["1.10", "1"]
    env:
      PYBID_REQUIRE_JULIA: "1"
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.13"
      - uses: julia-actions/setup-julia@v2
        with:
          version: ${{ matrix.julia }}
      - run: julia --project=julia -e "import Pkg; Pkg.test()"
      - run: pip install -e ".[test]"
      # juliapkg takes the Julia above if it suits this Python's OpenSSL, and otherwise downloads one.
      - run: pybid julia install
      - run: pybid julia status
      - run: pytest

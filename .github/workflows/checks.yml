name: Checks

on:
  push:
    branches: [main]
    tags: ["v*"]
  pull_request:
  workflow_dispatch:

permissions:
  contents: read

jobs:
  checks:
    runs-on: ubuntu-24.04
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      - name: Put conda on the path, for PETSc
        run: echo "$CONDA/condabin" >> "$GITHUB_PATH"
      - name: Run every check, and build the site
        run: .ci/run
      - uses: actions/upload-artifact@v4
        with:
          name: site
          path: build/site
      - uses: actions/upload-artifact@v4
        with:
          name: sdist
          path: build/packaging/*.tar.gz

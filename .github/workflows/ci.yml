# To publish the book, set the repository's Settings > Pages > Source to "GitHub Actions".
# The same commands have been run on Linux, by .ci/run. They have not been run on Windows or macOS.
name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

defaults:
  run:
    shell: bash

jobs:
  test:
    runs-on: ubuntu-latest
    timeout-minutes: 45
    steps:
      - uses: actions/checkout@v6
      - uses: actions/setup-python@v6
        with:
          python-version: "3.11"
          cache: pip
          cache-dependency-path: constraints.txt
      - name: Install R and LibreOffice # The runner has Chromium and its driver.
        run: |
          sudo apt-get update
          sudo apt-get install -y --no-install-recommends r-base-core libreoffice-calc
      - run: python make.py test --need-programs
      - name: Summarise the build
        if: ${{ !cancelled() && hashFiles('_build/summary.md') != '' }}
        run: cat _build/summary.md >> "$GITHUB_STEP_SUMMARY"
      - uses: actions/upload-pages-artifact@v5
        with:
          path: _build/html

  # Tests whose program the runner lacks are skipped here.
  other-systems:
    strategy:
      fail-fast: false
      matrix:
        os: [windows-latest, macos-latest]
    runs-on: ${{ matrix.os }}
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v6
      - uses: actions/setup-python@v6
        with:
          python-version: "3.13"
          cache: pip
          cache-dependency-path: constraints.txt
      - run: python make.py test
      - name: Summarise the build
        if: ${{ !cancelled() && hashFiles('_build/summary.md') != '' }}
        run: cat _build/summary.md >> "$GITHUB_STEP_SUMMARY"

  versions:
    strategy:
      fail-fast: false
      matrix:
        include:
          - { task: lowest, python: "3.11" }
          - { task: newest, python: "3.x" }
    runs-on: ubuntu-latest
    timeout-minutes: 20
    steps:
      - uses: actions/checkout@v6
      - uses: actions/setup-python@v6
        with:
          python-version: ${{ matrix.python }}
          check-latest: true
      - run: python make.py ${{ matrix.task }}

  publish:
    if: github.ref == 'refs/heads/main'
    needs: test
    runs-on: ubuntu-latest
    concurrency: pages
    permissions:
      id-token: write
      pages: write
    environment:
      name: github-pages
      url: ${{ steps.deploy.outputs.page_url }}
    steps:
      - id: deploy
        uses: actions/deploy-pages@v5

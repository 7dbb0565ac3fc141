name: Release

# A tag such as v0.1.0 makes a draft release. A manual start only builds and tests the archives.
on:
  push:
    tags: ["v*"]
  workflow_dispatch:

permissions:
  contents: read

defaults:
  run:
    shell: bash

jobs:
  archive:
    strategy:
      fail-fast: false
      matrix:
        include:
          # An older Ubuntu, so that the program runs on older C libraries.
          - os: ubuntu-22.04
          - os: macos-latest
          # A static runtime spares users the Visual C++ redistributable.
          - os: windows-latest
            rustflags: -C target-feature=+crt-static
    runs-on: ${{ matrix.os }}
    env:
      RUSTFLAGS: ${{ matrix.rustflags }}
    steps:
      - uses: actions/checkout@v4
      - if: runner.os == 'Linux'
        run: sudo apt-get update && sudo apt-get install -y cmake libclang-dev
      - run: rustup toolchain install stable --profile minimal --no-self-update && rustup default stable
      - run: cargo test --release --locked
      - run: scripts/dist.sh
      - uses: actions/upload-artifact@v4
        with:
          name: ${{ matrix.os }}
          path: |
            target/dist/*.tar.gz
            target/dist/*.zip
          if-no-files-found: error

  release:
    if: github.ref_type == 'tag'
    needs: archive
    runs-on: ubuntu-latest
    permissions:
      contents: write
    steps:
      - uses: actions/download-artifact@v4
        with:
          merge-multiple: true
      - run: sha256sum tnep-xlsx-* > SHA256SUMS
      - run: gh release create "$GITHUB_REF_NAME" tnep-xlsx-* SHA256SUMS --draft --generate-notes
        env:
          GH_TOKEN: ${{ github.token }}
          GH_REPO: ${{ github.repository }}

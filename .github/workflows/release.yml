name: Release
on:
  push:
    tags: ["v*"]
defaults:
  run:
    shell: bash
jobs:
  linux:
    runs-on: ubuntu-latest
    # The programs need at least the C library that they were built with: this image's is 2.35.
    container: ubuntu:22.04
    env:
      DEBIAN_FRONTEND: noninteractive
    steps:
      - run: apt-get update -qq && apt-get install -y -qq ca-certificates git libsqlite3-0
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      - run: python packaging/bootstrap.py build
      - uses: actions/upload-artifact@v4
        with: { name: linux, path: dist }

  windows:
    runs-on: windows-latest
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      - run: choco install nsis --no-progress -y
      - env:
          # Optional: without this secret, nothing is signed.
          EPQ_SIGN_COMMAND: ${{ secrets.EPQ_SIGN_COMMAND }}
        run: python packaging/bootstrap.py build
      - run: build/win32/epq-desktop/epq-desktop.exe --self-test
      - uses: actions/upload-artifact@v4
        with: { name: windows, path: dist }

  publish:
    needs: [linux, windows]
    # Outside a container, since the check mounts a root of its own.
    runs-on: ubuntu-latest
    permissions:
      contents: write
    steps:
      - uses: actions/checkout@v4
      - uses: actions/download-artifact@v4
        with: { path: dist, merge-multiple: true }
      - run: sudo bash packaging/check_deb.sh
      - env:
          GH_TOKEN: ${{ github.token }}
        run: |
          gh release create "$GITHUB_REF_NAME" --title "$GITHUB_REF_NAME" --notes "" || true
          gh release upload "$GITHUB_REF_NAME" dist/* --clobber

name: Release
on:
  push:
    tags: ["v*"]
permissions:
  contents: write
jobs:
  installers:
    strategy:
      matrix:
        include:
          - { os: ubuntu-22.04, system: linux }
          - { os: windows-latest, system: win32 }
    runs-on: ${{ matrix.os }}
    defaults:
      run:
        shell: bash
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      - if: matrix.system == 'linux'
        run: sudo "$(which python)" packaging/bootstrap.py build
      - if: matrix.system == 'linux'
        run: sudo bash packaging/check_deb.sh
      - if: matrix.system == 'win32'
        run: choco install nsis --no-progress -y
      - if: matrix.system == 'win32'
        env:
          # Optional: without this secret, nothing is signed.
          EPQ_SIGN_COMMAND: ${{ secrets.EPQ_SIGN_COMMAND }}
        run: python packaging/bootstrap.py build
      - if: matrix.system == 'win32'
        run: build/win32/epq-desktop/epq-desktop.exe --self-test
      - env:
          GH_TOKEN: ${{ github.token }}
        run: |
          gh release create "$GITHUB_REF_NAME" --title "$GITHUB_REF_NAME" --notes "" || true
          gh release upload "$GITHUB_REF_NAME" dist/* --clobber

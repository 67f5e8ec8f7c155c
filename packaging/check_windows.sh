#!/usr/bin/env bash
# Builds the Windows installer under wine 10, then installs, tests, upgrades and removes it.
# With --no-build it checks the installer that is already in dist/.
# The Python used here is for tests only; releases are built on Windows with python.org's.
source "$(dirname "$0")/check_support.sh"
box=$root/build/wine-root
runtime=$box/python
runtime_sha256=38a071697ad96140f1b75fe45e1c53c8bd381a60d5c404b003d6cbb9d811f42f

need nsis unzip
make_root trixie "$box"
enter_root "$box"
if [ ! -e "$box/usr/bin/wine" ]; then
  chroot "$box" apt-get update -qq
  chroot "$box" apt-get install -y -qq --no-install-recommends wine wine64 fonts-wine fonts-liberation >/dev/null
fi
mkdir -p "$box/source"
mount --bind "$root" "$box/source"
start_display
wine() { chroot "$box" env -i PATH=/usr/bin:/bin HOME=/root LANG=C.UTF-8 DISPLAY="$DISPLAY" \
  WINEDEBUG=-all WINEDLLOVERRIDES='mscoree,mshtml=' wine "$@" </dev/null 2>&1 | cat; }
settle() { chroot "$box" env HOME=/root wineserver -w; }

build() {
  if [ ! -e "$runtime/python.exe" ]; then
    python3 "$root/packaging/windows/fetch_test_runtime.py" "$runtime_sha256" "$runtime"
  fi
  # The oldest versions that the project declares are the newest that wine 10 can run.
  site=$runtime/Lib/site-packages
  install_for_windows() { python3 -m pip install -q --upgrade --no-compile --target "$site" \
    --platform win_amd64 --python-version 3.11 --only-binary :all: "$@"; }
  wheels=$(mktemp -d)
  python3 -m pip wheel -q --no-deps -w "$wheels" "$root"
  install_for_windows -c "$root/packaging/oldest-versions.txt" "$wheels"/*.whl \
    pyinstaller pefile pywin32-ctypes colorama tzdata
  rm -r "$wheels"

  wine wineboot --init >/dev/null
  wine 'Z:\python\python.exe' 'Z:\source\packaging\build_installers.py' --only freeze
  python3 "$root/packaging/build_installers.py" --system win32 --only package
}
[ "${1:-}" = --no-build ] || build
setup="Z:\\source\\dist\\$(basename "$(ls -t "$root"/dist/*setup.exe | head -1)")"

drive=$box/root/.wine/drive_c
target='C:\Planung März\EPQ Désktop'
folder="$drive/Planung März/EPQ Désktop"
rm -rf "$box/root/.wine"
wine wineboot --init >/dev/null
has_value() { wine reg query "$@" >/dev/null; }
open_with='HKCU\Software\Classes\.xlsx\OpenWithProgids'
entry='HKCU\Software\Microsoft\Windows\CurrentVersion\Uninstall\EPQDesktop'
has_shortcut() { find "$drive/users" -name 'EPQ Desktop.lnk' | grep . >/dev/null; }

wine reg add 'HKCU\Software\Classes\.xlsx' /ve /d Excel.Sheet.12 /f >/dev/null
# An older version from the same recipe, with a file that today's no longer has.
old=$root/build/older
mkdir -p "$old/files"
touch "$old/files/epq-desktop.exe" "$old/files/obsolete.dll"
printf 'Delete "$INSTDIR\\%s"\n' epq-desktop.exe obsolete.dll >"$old/removals.nsh"
makensis -V1 -DAMD64_STUB -DVERSION=0.9.0 -DKIBIBYTES=1 -DFOLDER="$old/files" -DINSTALLER="$old/setup.exe" \
  -DREMOVALS="$old/removals.nsh" -DICON="$root/resources/icon.ico" "$root/packaging/windows/installer.nsi"
# NSIS wants /D last and unquoted, so the path goes in as its separate words.
wine 'Z:\source\build\older\setup.exe' /S /D=$target
expect "the older version installs" test -e "$folder/obsolete.dll"
echo mine >"$folder/my plan.txt"

wine "$setup" /S /D=$target
expect "it installs silently over the older version" test -s "$folder/epq-desktop.exe"
expect "the older version's files are gone" test ! -e "$folder/obsolete.dll"
expect "it is in the Start menu" has_shortcut
expect "it is in the list of programs" has_value "$entry"
expect "it is offered under Open with" has_value "$open_with" /v EPQDesktop.Table
expect "Excel keeps its workbooks" grep -q Excel.Sheet.12 <(wine reg query 'HKCU\Software\Classes\.xlsx' /ve)

rm -f "$drive/window.png"
# Through `start`, so that it has no standard streams, as after a double click.
expect "the windowed program passes the self-test" \
  wine start /wait "$target\\epq-desktop.exe" --self-test --screenshot 'C:\window.png'
cp "$drive/window.png" "$root/build/windows-window.png"
example="$target\\_internal\\epq_desktop\\resources\\examples\\moulding-shop.xlsx"
expect "epq solves with SCIP" grep -q 'Proven optimal' <(wine "$target\\epq.exe" solve "$example" --engine scip)

# So many products keep SCIP busy for minutes.
awk 'BEGIN { print "product,demand,production_rate,setup_cost,holding_cost,backorder_cost,unit_space,space_cost"
  for (i = 1; i <= 5000; i++) print "P" i "," 100 + i % 97 ",2000000," 50 + i % 31 "," 1 + i % 7 "," 9 + i % 5 ",1,2" }' >"$drive/large.csv"
epq_processes() { wine tasklist /fo csv /nh | awk -F'"' '$2 == "epq.exe" { print $4 }'; }
comes_to() { # a number of processes, within so many seconds
  local end=$((SECONDS + $2))
  until [ "$(epq_processes | wc -l)" = "$1" ]; do ((SECONDS < end)) || return 1; done
}
wine "$target\\epq.exe" solve 'C:\large.csv' --engine scip --set time_limit=600 >/dev/null &
expect "epq starts" comes_to 1 60
parent=$(epq_processes)
expect "it starts a solver process" comes_to 2 120
sleep 15
expect "both are still at work" comes_to 2 0
wine taskkill /f /pid "$parent" >/dev/null
expect "the solver process ends with its parent" comes_to 0 10
time_to_example wine "$target\\epq-desktop.exe"
chroot "$box" env HOME=/root wineserver -k || true
settle

wine "$target\\uninstall.exe" /S
settle
expect "only the planner's file is left" test "$(ls -A "$folder")" = "my plan.txt"
expect "the Start menu entry is gone" not has_shortcut
expect "the Open with entry is gone" not has_value "$open_with" /v EPQDesktop.Table
expect "the list of programs is clean" not has_value "$entry"
settle

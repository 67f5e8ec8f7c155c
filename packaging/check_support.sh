# Shared by the installer checks. They need root on Debian, and keep their roots under build/.
set -euo pipefail
root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
export DEBIAN_FRONTEND=noninteractive LC_ALL=C.UTF-8

# In a mount namespace of its own, so that no mount outlives the script.
if [ -z "${EPQ_OWN_MOUNTS:-}" ]; then
  EPQ_OWN_MOUNTS=1 exec unshare --mount bash "$0" "$@"
fi

expect() {
  local what=$1
  shift
  if "$@"; then echo "ok: $what"; else echo "FAILED: $what" >&2; exit 1; fi
}

not() { ! "$@"; }

need() {
  dpkg -s "$@" >/dev/null 2>&1 || { apt-get update -qq; apt-get install -y -qq --no-install-recommends "$@"; }
}

make_root() { # suite, folder
  need debootstrap
  if [ ! -e "$2/.ready" ]; then
    rm -rf --one-file-system "$2"
    mkdir -p "$2"
    debootstrap --variant=minbase "$1" "$2" >/dev/null
    touch "$2/.ready"
  fi
}

enter_root() { # folder
  mount -t proc proc "$1/proc"
  mount --rbind /dev "$1/dev"
  mkdir -p "$1/tmp/.X11-unix" /tmp/.X11-unix
  mount --bind /tmp/.X11-unix "$1/tmp/.X11-unix"
  cp /etc/resolv.conf /etc/hosts "$1/etc/"
}

start_display() { # outside the root, so that the X server's packages cannot hide a missing one
  need xvfb xdotool
  local number
  number=$(mktemp)
  Xvfb -displayfd 3 -screen 0 1366x768x24 -nolisten tcp 3>"$number" >/dev/null 2>&1 &
  trap "kill $!" EXIT
  until [ -s "$number" ]; do sleep 0.1; done
  export DISPLAY=":$(cat "$number")"
  rm "$number"
}

time_to_example() { # command: prints the seconds until the window's title names the example
  local start=$EPOCHREALTIME
  "$@" >/dev/null 2>&1 &
  local program=$! window
  window=$(timeout 120 xdotool search --sync --name "Moulding shop" | head -1)
  awk "BEGIN { printf \"start: %.1f s\n\", $EPOCHREALTIME - $start }"
  xdotool windowkill "$window" || true
  kill "$program" 2>/dev/null || true
  wait "$program" 2>/dev/null || true
}

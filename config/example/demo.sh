#!/usr/bin/env bash
# Runs the daemon and a simulated sprayer on loopback, drops the example farm, and flies it to the end.
# Usage: demo.sh PATH_TO_SWATHE
set -euo pipefail

example=$(dirname "$0")
van=$(mktemp -d "${TMPDIR:-/tmp}/swathe-demo.XXXXXX")
swathe=("$1" --config "$example/../swathe.toml" --set "link.url=serial:$van/radio:57600"
    --set "paths.inbox=$van/inbox" --set "paths.outbox=$van/outbox" --set "paths.database=$van/swathe.db")
home=48.2130,15.3132917
patience_s=300

mkdir "$van/inbox"
trap 'jobs -p | xargs -r kill; wait' EXIT
# The farm's hill needs a higher return than the simulated sprayer starts with.
"${swathe[@]}" sim --pty "$van/radio" --home "$home" --speedup 30 --auto-fly <<<"set RTL_ALT 3000" >"$van/sim.log" 2>&1 &
"${swathe[@]}" run 2>"$van/daemon.log" &

echo "Dropping brook-farm.geojson, its terrain and its sidecar into $van/inbox"
cp "$example"/brook-farm.* "$van/inbox"

shown=
until "${swathe[@]}" jobs 2>/dev/null | grep -w 'done' >/dev/null; do
    if ((SECONDS > patience_s)) || [ -e "$van/outbox/brook-farm/error.txt" ] || [ "$(jobs -rp | wc -l)" -lt 2 ]; then
        echo "The demo did not finish:" >&2
        tail -n 20 "$van/daemon.log" "$van/sim.log" >&2
        exit 1
    fi
    headline=$("${swathe[@]}" status 2>/dev/null | sed -n 1p) || true
    if [ -n "$headline" ] && [ "$headline" != "$shown" ]; then
        [ -n "$shown" ] || grep -o 'the console is at .*' "$van/daemon.log" | sed 's/^t/T/'
        echo "  $headline"
        shown=$headline
    fi
    sleep 0.3
done

echo
"${swathe[@]}" show brook-farm
echo
echo "Open $van/outbox/brook-farm/report.html to see the route."

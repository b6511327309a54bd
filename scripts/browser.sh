# What the checks in a browser share. Afterwards the working directory is a scratch folder.
# CAOSCRAWLER and CHROMIUM name the executables. The first argument may name a picture to take.
project=$(cd "$(dirname "$0")/.." && pwd)
crawler=${CAOSCRAWLER:-$project/target/debug/caoscrawler}
chromium=${CHROMIUM:-$(command -v chromium || command -v chromium-browser || command -v google-chrome || true)}
[ -n "$chromium" ] || { echo "no Chromium found, so nothing was checked; install it or set CHROMIUM" >&2; exit 2; }
[ -x "$crawler" ] || { echo "$crawler is missing; run cargo build or set CAOSCRAWLER" >&2; exit 2; }
case ${1:-/} in /*) picture=${1:-} ;; *) picture=$PWD/$1 ;; esac
scratch=$(mktemp -d)
server=
trap '[ -z "$server" ] || kill "$server"; rm -rf "$scratch"' EXIT
cd "$scratch"

browse() {
  "$chromium" --headless --no-sandbox --disable-gpu --disable-background-networking \
    --disable-component-update --no-first-run --no-proxy-server \
    --host-resolver-rules='MAP * ~NOTFOUND, EXCLUDE 127.0.0.1' \
    --user-data-dir="$scratch/profile" "$@" 2>browser.log || { cat browser.log >&2; exit 1; }
}

take_picture() { browse --hide-scrollbars --disable-lcd-text --window-size="$1" --screenshot="$picture" "$2"; }

# These look at view.html.
has() { grep -qF -- "$1" view.html || { echo "the page lacks: $1" >&2; exit 1; }; }
lacks() { ! grep -qF -- "$1" view.html || { echo "the page has: $1" >&2; exit 1; }; }

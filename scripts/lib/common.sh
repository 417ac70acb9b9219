# shellcheck shell=bash
# What all the scripts share: where things are, and how missing packages get installed.
# Progress goes to standard error, so that a command's own output stays clean.

CLONE=$(cd "$(dirname "${BASH_SOURCE[0]}")/../.." && pwd -P)
CACHE=${DISSIMILAR_ROUTES_CACHE:-${XDG_CACHE_HOME:-$HOME/.cache}/dissimilar-routes}
# QGIS is built against the distribution's Python, which need not be the first one on PATH.
# shellcheck disable=SC2034
SYSTEM_PYTHON=/usr/bin/python3

say() { printf '%s\n' "$*" >&2; }

die() {
    say "error: $*"
    exit 1
}

digest() { sha256sum | cut -c1-12; }

# Print a name such as debian-12-x86_64.
platform() (
    # shellcheck source=/dev/null
    . /etc/os-release
    echo "$ID-${VERSION_ID:-rolling}-$(uname -m)"
)

as_root() {
    if ((EUID == 0)); then
        "$@"
    else
        command -v sudo >/dev/null || die "this step needs root, and sudo is missing: $*"
        sudo "$@"
    fi
}

# locked NAME COMMAND...: run the command while no other script holds the lock of that name.
locked() {
    mkdir -p "$CACHE/locks"
    (
        flock --nonblock 9 || { say "Waiting for another installation ($1)..." && flock 9; }
        "${@:2}" </dev/null >&2 9>&-
    ) 9>"$CACHE/locks/$1"
}

missing_packages() {
    local installed package
    installed=$(dpkg-query --show --showformat='${Package}=${db:Status-Status}\n' "$@" 2>/dev/null || true)
    for package; do
        [[ $'\n'$installed$'\n' == *$'\n'$package=installed$'\n'* ]] || echo "$package"
    done
}

install_missing_packages() {
    local missing
    mapfile -t missing < <(missing_packages "$@")
    ((${#missing[@]})) || return 0
    say "Installing ${missing[*]}"
    # One unreachable third-party source fails the update; the install says whether that matters.
    as_root apt-get -qq update || say "Some package lists could not be updated."
    as_root env DEBIAN_FRONTEND=noninteractive apt-get -qq -o DPkg::Lock::Timeout=600 \
        -o Dpkg::Use-Pty=0 install --no-install-recommends "${missing[@]}"
}

need_packages() {
    command -v apt-get >/dev/null || die "these scripts need apt: use Debian 12+ or Ubuntu 24.04+."
    [[ -z $(missing_packages "$@") ]] || locked apt install_missing_packages "$@"
}

# Print the name of a program that installs from conda-forge. Debian 12 packages none.
conda_client() {
    local client
    for client in micromamba mamba conda; do
        if command -v "$client" >/dev/null; then
            echo "$client"
            return
        fi
    done
    die "this needs a Python from conda-forge. Install micromamba, mamba or conda, and run this again."
}

# once STAMP COMMAND...: run the command unless it has succeeded before, as the file STAMP records.
once() {
    [[ -e $1 ]] || locked "$(dirname "$1" | digest)" run_and_stamp "$@"
}

run_and_stamp() {
    [[ ! -e $1 ]] || return 0
    "${@:2}"
    touch "$1"
}

# Print a folder in which this clone goes by the name dissimilar_routes, whatever it is called.
import_folder() {
    local folder
    folder=$CACHE/clones/$(digest <<<"$CLONE")
    mkdir -p "$folder"
    # Two scripts may race to make a link; either one's is right.
    ln -sT "$CLONE" "$folder/dissimilar_routes" 2>/dev/null || [[ -L $folder/dissimilar_routes ]] ||
        die "cannot make a link in $folder. Set DISSIMILAR_ROUTES_CACHE to a writable folder."
    echo "$folder"
}

# Print the folder of real networks and rasters for the tests. It need not exist.
data_folder() { realpath -m "${DISSIMILAR_ROUTES_DATA:-$CLONE/../shared/data}"; }

# shellcheck shell=bash
# Windows's own Python, from conda-forge, with wheels for Windows, run by wine. It has no QGIS.
# Source common.sh first.

WINDOWS_PYTHON_VERSION=3.12
WINDOWS_REQUIREMENTS=$CLONE/scripts/requirements/windows.txt
WINDOWS=$CACHE/windows-$WINDOWS_PYTHON_VERSION-$(digest <"$WINDOWS_REQUIREMENTS")

# Print the path by which wine's programs know a file of this machine.
windows_path() { echo "Z:${1//\//\\}"; }

install_windows_python() {
    local client packages=$WINDOWS/python/Lib/site-packages
    client=$(conda_client)
    say "Installing Python $WINDOWS_PYTHON_VERSION for Windows in $WINDOWS (once, about a minute)"
    rm -rf "$WINDOWS"
    CONDA_SUBDIR=win-64 "$client" create --quiet --yes --prefix "$WINDOWS/python" \
        --override-channels --channel conda-forge "python=$WINDOWS_PYTHON_VERSION"
    "$SYSTEM_PYTHON" -I -m venv "$WINDOWS/pip"
    PIP_CONSTRAINT=/dev/null "$WINDOWS/pip/bin/python" -I -m pip --quiet --disable-pip-version-check \
        install --platform win_amd64 --python-version "$WINDOWS_PYTHON_VERSION" --only-binary :all: \
        --no-compile --target "$packages" --requirement "$WINDOWS_REQUIREMENTS"
    # Two things that Python can do without, and wine 8 lacks: the system queries that `platform`
    # makes through WMI, which hang, and the function with which `shutil` copies a file.
    rm "$WINDOWS/python/DLLs/_wmi.pyd"
    echo 'import _winapi; del _winapi.CopyFile2' >"$packages/wine.pth"
    wine wineboot --init
}

prepare_windows() {
    [[ $(uname -m) == x86_64 ]] || die "Windows's Python needs an x86-64 processor."
    need_packages wine wine64 python3-venv
    export WINEPREFIX=$WINDOWS/wine WINEDEBUG=-all
    # With wine's own C runtime, importing numpy hangs. The other two would ask to be downloaded.
    export WINEDLLOVERRIDES='ucrtbase=n,b;mscoree=;mshtml='
    WINEPATH=$(windows_path "$WINDOWS/python/Library/bin")
    export WINEPATH
    once "$WINDOWS/.ready" install_windows_python
}

# windows_python ARGUMENTS...: run it in the clone, which it can import as dissimilar_routes.
windows_python() (
    cd "$CLONE" || exit
    # Without bytecode, which stays out of the clone, each process compiles all its libraries again.
    unset DISPLAY PYTHONHOME PYTHONDONTWRITEBYTECODE
    PYTHONPATH="$(windows_path "$(import_folder)");$(windows_path "$CLONE/scripts/lib/wine")"
    PYTHONPYCACHEPREFIX=$(windows_path "$WINDOWS/bytecode")
    DISSIMILAR_ROUTES_DATA=$(windows_path "$(data_folder)")
    export PYTHONPATH PYTHONPYCACHEPREFIX DISSIMILAR_ROUTES_DATA
    # Only the output is UTF-8. Files keep Windows's default encoding, as they do for users.
    export PYTHONIOENCODING=utf-8
    # Under wine, Python starts only if its standard streams are pipes.
    true | wine "$WINDOWS/python/python.exe" "$@" 2>&1 | cat
)

# test_on_windows [PYTEST ARGUMENTS...]: without a path among them, the core and API tests.
test_on_windows() {
    prepare_windows
    windows_python -m pytest -p without_qgis -p no:cacheprovider \
        --override-ini 'testpaths=tests/core tests/api tests/released' "$@"
}

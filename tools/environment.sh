# Sourced by tools/run, tools/test and tools/docs. `prepare EXTRAS` makes .venv on first use, and installs into it again
# whenever pyproject.toml has changed or the checkout has moved. Set PYTHON to choose the interpreter.

root=$(cd "$(dirname "$0")/.." && pwd)
venv=$root/.venv
python=$venv/bin/python
[ -d "$venv/Scripts" ] && python=$venv/Scripts/python

# The install compiles no bytecode, as most modules are never imported. Python must keep that of the others.
unset PYTHONDONTWRITEBYTECODE

new_enough() {
    "$1" -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null
}

pip_install() {
    "$python" -m pip install --quiet --disable-pip-version-check --no-compile "$@"
}

# uv is several times faster than pip, but it does not read pip's settings. So pip is left to install from a mirror.
install_with_uv() {
    ! "$python" -m pip config list | grep -Eq '\.(index-url|no-index|proxy)=' &&
        pip_install uv &&
        "$python" -m uv pip install --quiet --python "$python" --editable "$1"
}

prepare() {
    stamp="$venv/installed$1"
    wanted="$root $(cksum < "$root/pyproject.toml")"
    [ "$(cat "$stamp" 2>/dev/null)" = "$wanted" ] && new_enough "$python" && return
    if ! "$python" -m pip --version >/dev/null 2>&1; then
        for candidate in ${PYTHON:-python3 python python3.14 python3.13 python3.12 python3.11} ""; do
            new_enough "$candidate" && break
        done
        if [ -z "$candidate" ]; then
            echo "streamnet needs Python 3.11 or later. Install one, or set PYTHON to its path." >&2
            exit 1
        fi
        "$candidate" -m venv --clear "$venv" >&2
        [ -d "$venv/Scripts" ] && python=$venv/Scripts/python
    fi
    echo "Installing into .venv. This takes up to a minute, once." >&2
    (cd "$root" && { install_with_uv ".$1" 2>/dev/null || pip_install --editable ".$1"; }) >&2
    echo "$wanted" > "$stamp"
}

# Sourced by tools/run, tools/test and tools/docs. `prepare EXTRAS` makes .venv on first use, and installs into it again
# whenever pyproject.toml has changed or the checkout has moved. Set PYTHON to choose the interpreter.

root=$(cd "$(dirname "$0")/.." && pwd)
venv=$root/.venv
python=$venv/bin/python
[ -d "$venv/Scripts" ] && python=$venv/Scripts/python

new_enough() {
    "$1" -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null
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
    echo "Installing into .venv. This takes about a minute, once." >&2
    (cd "$root" && "$python" -m pip install --quiet --disable-pip-version-check --no-compile --editable ".$1" >&2)
    # pip would compile the bytecode on one core. Some packages ship files that do not compile, which does no harm.
    "$python" -W ignore -m compileall -qq -j 0 "$venv" 2>/dev/null || true
    echo "$wanted" > "$stamp"
}

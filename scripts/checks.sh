# What the shell tests share. A check is a function, and runs in an empty folder of its own.
passed=0
failed=0

# Runs a command in the background until the check ends, with its output in the file $1.
start() {
    log=$1
    shift
    : >"$log"
    "$@" >>"$log" 2>&1 &
    started="$started $!"
}

# Waits up to 30 seconds for the file $1 to have $3 lines, or one, that match $2.
await() {
    for _ in $(seq 150); do
        [ "$(grep -c -- "$2" "$1")" -ge "${3:-1}" ] && return
        sleep 0.2
    done
    echo "$1 lacks: $2"
    return 1
}

# Runs a command that must fail, and give $1 as the cause.
fails_with() {
    cause=$1
    shift
    if "$@" >failure.log 2>&1; then return 1; fi
    grep -q -- "$cause" failure.log
}

check() {
    folder=$(mktemp -d)
    # Within a condition, `set -e` would have no effect.
    (
        set -e
        cd "$folder"
        started=
        trap 'kill $started 2>/dev/null || true; wait' EXIT
        "$1"
    )
    if [ $? = 0 ]; then
        passed=$((passed + 1))
        echo "ok      $1"
    else
        failed=$((failed + 1))
        echo "FAILED  $1"
        tail -n 20 "$folder"/*
    fi
    rm -r "$folder"
}

report() {
    echo "$1: $passed passed, $failed failed"
    [ "$failed" = 0 ]
}

# shellcheck shell=bash
# What the scripts in this folder share. It moves to the root of the checkout.
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/.."

root=$PWD
CARGO_TARGET_DIR=$(realpath -m "${CARGO_TARGET_DIR:-target}")
export CARGO_TARGET_DIR

# What `dependencies` fetches for the tests on GraphQL.
cache=${XDG_CACHE_HOME:-$HOME/.cache}/lrmix
: "${LRMIX_GRAPHQL_SCHEMA:=$cache/node_modules/@octokit/graphql-schema/schema.graphql}"
: "${LRMIX_PYTHON:=$cache/python/bin/python}"
export LRMIX_GRAPHQL_SCHEMA LRMIX_PYTHON

# The toolchain that `dependencies` fetches for `other-targets`.
cross_version=1.95.0
cross_toolchain=$cache/rust-$cross_version

# A folder outside the checkout, which goes when the script ends.
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

fail() {
    echo "error: $*" >&2
    exit 1
}

# Runs a command, and prints how long it took.
step() {
    local start=$SECONDS status=0
    echo "--- $*"
    "$@" || status=$?
    echo "--- $((SECONDS - start)) s, status $status: $*"
    return "$status"
}

# Waits for the given processes, and fails if one of them did.
wait_for() {
    local process status=0
    for process; do wait "$process" || status=1; done
    return "$status"
}

# Sets `lrmix` to the command that `LRMIX_BIN` names, or else to the one that the tests use.
find_command() {
    lrmix=${LRMIX_BIN:-$CARGO_TARGET_DIR/debug/lrmix}
    [[ -n ${LRMIX_BIN:-} ]] || cargo test --workspace --locked --no-run --quiet
}

#!/usr/bin/env bash
# usage: expect_output.sh PROGRAM FILE      Passes if PROGRAM succeeds and prints what FILE holds.
set -euo pipefail
"$1" | diff -u "$2" -

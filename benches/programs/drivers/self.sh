#!/bin/bash
# Runs $PROGRAM, a cbpv2ll, on every test case and on some bad input.
set -euo pipefail

# Prints the module, the messages and the status.
try() {
  local status=0
  echo "== $*"
  "$PROGRAM" "$@" || status=$?
  echo "== status $status"
}

cp -r "$ROOT"/tests/cases "$ROOT"/examples .
for case in cases/*.cbpv examples/*.cbpv; do
  "$PROGRAM" "$case"
  try --optimise "$case"
  try --lib "$case"
  try --target aarch64-unknown-linux-gnu "$case"
  head -c -20 "$case" | try
done

try examples/mult.cbpv -o mult.ll
cat mult.ll
try --help
try --version
try --optimize
try --target riscv64-unknown-linux-gnu examples/mult.cbpv
try missing.cbpv
try examples/gcd.c
echo 'prd unbound' | try
printf '\xff\xfe' | try

# So deep that the stack must grow.
{
  printf 'force thunk (%.0s' {1..20000}
  printf 'prd 1'
  printf ')%.0s' {1..20000}
} | "$PROGRAM" | cksum

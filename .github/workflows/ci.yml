name: CI
on: [push, pull_request]
jobs:
  test:
    runs-on: ubuntu-latest
    # Debian 12 has the LLVM that llvm/version pins.
    container: rust:1.95-bookworm
    timeout-minutes: 30
    steps:
      - uses: actions/checkout@v4
      - run: .ci/run

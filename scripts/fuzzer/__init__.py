"""A differential fuzzer that drives the command line."""

"""Compiled loops. python/bindings/NAME.cc makes each module from lib/, and NAME.pyi types it."""

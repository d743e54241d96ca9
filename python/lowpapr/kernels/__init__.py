"""Compiled loops. Each module is built from lib/NAME.cc and described by NAME.pyi."""

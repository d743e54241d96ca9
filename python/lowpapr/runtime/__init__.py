"""What every block builds on: the base class, failures, messages and tags."""

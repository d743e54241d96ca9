"""What the receiver in lib/rx is told of a plan: its taps, its codes and its modes."""

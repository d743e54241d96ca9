"""Running trials until an estimate is good enough."""

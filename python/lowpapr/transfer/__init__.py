"""Files and streams as numbered packets."""

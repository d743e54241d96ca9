"""Files and streams as numbered packets, their repair packets, and joining them again."""

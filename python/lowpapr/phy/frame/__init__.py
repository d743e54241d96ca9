"""The bits of a burst, a file for each frame version. A frame knows no samples."""

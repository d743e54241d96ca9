"""GNU Radio blocks, one a file. Files that start with an underscore hold what they share."""

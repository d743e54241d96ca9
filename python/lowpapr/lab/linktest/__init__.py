"""The link test: known packets at rising levels, and what a receiver measures of them."""

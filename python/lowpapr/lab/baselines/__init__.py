"""The ordinary links that the profiles are compared with."""

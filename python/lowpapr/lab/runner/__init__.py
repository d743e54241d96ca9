"""Running trials until an estimate is good enough.

Each of the `studies`, and `drive`, is a job that asks `sampling` for `trials` and weighs them by
`statistics`. The `engine` runs the jobs on `workers`, and keeps their results in a `journal`.
"""

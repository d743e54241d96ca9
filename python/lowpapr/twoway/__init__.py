"""The two-way link's protocol, with no clock, thread or radio. docs/two-way.md describes it."""

"""The base classes of the blocks, by what they take and give: packets, frames, words, samples."""

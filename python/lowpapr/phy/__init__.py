"""The link on arrays: profile, frame format, modulator and receiver."""

"""The entropy of a capture file: NIST's assessment, and the upper bound that compression gives."""

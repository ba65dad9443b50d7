"""The last stage: from bare values to bits, draws or tokens."""

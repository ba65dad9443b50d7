"""Whether samples may be taken as independent and identically distributed: SP 800-90B, section 5."""

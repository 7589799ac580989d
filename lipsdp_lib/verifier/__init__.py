"""A certificate to a verdict. No numerical code is shared with what made the certificate."""

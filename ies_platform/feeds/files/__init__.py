"""From the bytes of an export, in any format, to rows of times and numbers."""

"""Russian and Ukrainian, which are read by rule and share the way they read numbers."""

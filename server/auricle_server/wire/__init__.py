"""Wire formats: bytes in, objects out, with no I/O. The server and the client share them."""

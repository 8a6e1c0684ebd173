"""Exits with 0 if the server that this environment configures is ready. A slim image has no curl."""

import http.client
import os
import ssl
import sys

host = os.environ.get("AURICLE_HOST", "127.0.0.1")
host = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(host, host)
port = int(os.environ.get("AURICLE_HTTP_PORT", 8000))
if os.environ.get("AURICLE_TLS_CERT"):
    # The certificate names the server as others reach it, and nothing secret is sent.
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
    context.check_hostname, context.verify_mode = False, ssl.CERT_NONE
    connection = http.client.HTTPSConnection(host, port, timeout=4, context=context)
else:
    connection = http.client.HTTPConnection(host, port, timeout=4)
try:
    connection.request("GET", "/healthz")
    sys.exit(connection.getresponse().status != 200)
except OSError as error:
    sys.exit(str(error))

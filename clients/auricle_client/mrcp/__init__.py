"""A small MRCPv2 client: SIP, the control connection and RTP."""

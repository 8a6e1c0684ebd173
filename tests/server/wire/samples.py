"""Well-formed messages, written as clients write them."""

SDP = b"""v=0\r
o=Client 8456302921783746512 2214850937164029381 IN IP4 192.0.2.7\r
s=-\r
c=IN IP4 127.0.0.1\r
t=0 0\r
m=application 9 TCP/MRCPv2 1\r
a=setup:active\r
a=connection:new\r
a=resource:speechrecog\r
a=cmid:1\r
m=audio 31452 RTP/AVP 0 8 9 96 101\r
a=rtpmap:0 PCMU/8000\r
a=rtpmap:8 PCMA/8000\r
a=rtpmap:9 G722/8000\r
a=rtpmap:96 L16/8000\r
a=rtpmap:101 telephone-event/8000\r
a=fmtp:101 0-15\r
a=sendonly\r
a=ptime:20\r
a=mid:1\r
"""
SRTP_SDP = (
    SDP.replace(b"RTP/AVP", b"RTP/SAVP") + b"a=crypto:1 AES_CM_128_HMAC_SHA1_80 inline:" + b"a" * 40 + b"|2^31\r\n"
)
INVITE = b"""INVITE sip:127.0.0.1:8060 SIP/2.0\r
Via: SIP/2.0/UDP 127.0.0.1:8062;rport;branch=z9hG4bK1, SIP/2.0/TCP [::1];branch=z9hG4bK0\r
Record-Route: <sip:127.0.0.1:5070;lr>\r
f: "A; \\"B\\"" <sip:127.0.0.1:8062>;tag=7\r
To: <sip:127.0.0.1:8060>\r
Call-ID: 1\r
CSeq: 5\r
  INVITE\r
Contact: <sip:127.0.0.1:8062;transport=udp>\r
Supported: timer, 100rel\r
Content-Type: application/sdp\r
Content-Length: %d\r
\r
%s""" % (len(SDP), SDP)
RECOGNIZE_V1 = b"""RECOGNIZE 2 MRCP/1.0\r
Confidence-Threshold: 50\r
Content-Type: text/uri-list\r
Content-Length: 19\r
\r
builtin:dtmf/digits"""
SETUP = b"""SETUP rtsp://127.0.0.1/media/speechrecognizer RTSP/1.0\r
CSeq: 1\r
Transport: RTP/AVP;unicast;client_port=31452-31453\r
Content-Type: application/sdp\r
Content-Length: %d\r
\r
%s""" % (len(SDP), SDP)
ANNOUNCE = b"""ANNOUNCE rtsp://127.0.0.1/media/speechrecognizer RTSP/1.0\r
CSeq: 2\r
Session: SECRET\r
Content-Type: application/mrcp\r
Content-Length: %d\r
\r
%s""" % (len(RECOGNIZE_V1), RECOGNIZE_V1)
RECOGNIZE = b"""MRCP/2.0 304 RECOGNIZE 2\r
Channel-Identifier: 120cc061d60e4037@speechrecog\r
Content-Type: text/uri-list\r
Cancel-If-Queue: false\r
No-Input-Timeout: 5000\r
Recognition-Timeout: 10000\r
Start-Input-Timers: true\r
Confidence-Threshold: 0.5\r
Save-Waveform: true\r
Content-Length: 27\r
\r
session:request1@form-level"""
MULTIPART = b"""\r
--break\r
Content-Type: text/grammar-ref-list\r
\r
<builtin:dtmf/boolean>;weight="0.5"\r
--break\r
Content-Type: application/srgs\r
Content-ID: <menu>\r
\r
#ABNF 1.0; mode dtmf; root $r; $r = 7 7;\r
--break--"""

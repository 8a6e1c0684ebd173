import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from auricle_server.wire import mrcp, sdp, signalling, sip
from auricle_server.wire.headers import MAX_HEAD_BYTES, Headers, WireError, parameters, quote
from auricle_server.wire.rtp import Packet, TelephoneEvent, distance
from tests.server.wire.samples import INVITE, RECOGNIZE, RECOGNIZE_V1, SDP

STOP = mrcp.format_v2(mrcp.Request("STOP", 3))


def fed(parser, data, size):
    return [each for at in range(0, len(data), size) for each in parser.feed(data[at : at + size])]


def test_a_request_is_written_back_as_it_came():
    (request,) = mrcp.StreamParser(1000).feed(RECOGNIZE)
    assert (request.method, request.request_id, request.body) == ("RECOGNIZE", 2, b"session:request1@form-level")
    assert request.headers.get("save-waveform") == "true"
    assert mrcp.format_v2(request) == RECOGNIZE
    assert mrcp.format_v1(mrcp.parse_v1(RECOGNIZE_V1)) == RECOGNIZE_V1


def test_message_length_counts_its_own_digits():
    for size in (*range(30, 70), *range(930, 960)):
        data = mrcp.format_v2(mrcp.Response(1, 200, body=b"x" * size))
        assert int(data.split()[1]) == len(data)


@settings(max_examples=50)
@given(st.lists(st.binary(max_size=60), max_size=5), st.integers(1, 400))
def test_messages_may_be_split_or_joined_anywhere(bodies, size):
    sent = [mrcp.Event("START-OF-INPUT", 7, mrcp.State.IN_PROGRESS, body=body + b"\r\n\r\n" + STOP) for body in bodies]
    received = fed(mrcp.StreamParser(1000), b"".join(map(mrcp.format_v2, sent)), size)
    assert [(each.name, each.state, each.body) for each in received] == [
        (each.name, each.state, each.body) for each in sent
    ]


@pytest.mark.parametrize("size", [1, 50, 100_000])
@pytest.mark.parametrize(
    ("data", "status"),
    [
        (b"\x00\xff what\r\n", 404),
        (RECOGNIZE.replace(b"304", b"999"), 404),
        (RECOGNIZE.replace(b"Length: 27", b"Length: -7"), 404),
        (RECOGNIZE.replace(b"Save-Waveform:", b"Save-Waveform "), 404),
        (RECOGNIZE.replace(b"RECOGNIZE 2", b"RECOGNIZE x"), 404),
        (b"MRCP/2.0 5 STOP 1\r\n\r\n", 404),
        (RECOGNIZE.replace(b"2.0", b"3.0"), 502),
        (RECOGNIZE.replace(b"304", b"9" * 19), 504),
        (b"MRCP/2.0 99 STOP 1\r\nA: " + b"a" * MAX_HEAD_BYTES, 504),
    ],
    ids=range(9),
)
def test_a_fault_costs_only_its_own_message(data, status, size):
    fault, request = fed(mrcp.StreamParser(1000), data + STOP, size)
    assert (fault.status, request.method) == (status, "STOP")


def test_a_padded_length_bare_line_feeds_and_no_content_length_are_read():
    (request,) = mrcp.StreamParser(1000).feed(b"\r\nMRCP/2.0 00038 recognize 1\na:b\n c\n\nxyz")
    assert (request.method, request.headers.get("A"), request.body) == ("RECOGNIZE", "b c", b"xyz")


def test_no_value_breaks_out_of_its_header():
    data = mrcp.format_v2(mrcp.Response(1, 200, headers=Headers({"A": "x\r\nB: y\r\n\r\n"})))
    assert [name for name, _ in next(mrcp.StreamParser(1000).feed(data)).headers] == ["A"]


@given(st.text(st.characters(exclude_categories=["C"]), max_size=20))
def test_quoted_parameters_keep_their_text(text):
    assert parameters(f"A={quote(text)}; b = 2;c") == {"a": text, "b": "2", "c": ""}


@pytest.mark.parametrize("size", [1, 100_000])
def test_sip_with_compact_folded_and_listed_headers(size):
    first, second = fed(signalling.StreamParser(signalling.SIP, 1000), b"\r\n" + INVITE * 2, size)
    assert first == second == signalling.parse_datagram(INVITE + b"junk")
    assert (first.method, first.body, sip.sequence_of(first.headers)) == ("INVITE", SDP, (5, "INVITE"))
    assert sip.tag_of(first.headers.get("From")) == "7"
    assert sip.uri_place(sip.uri_of(first.headers.get("From"))) == ("127.0.0.1", 8062)
    via = sip.Via.topmost(first.headers)
    assert via.stamped("127.0.0.9", 7) == "SIP/2.0/UDP 127.0.0.1:8062;branch=z9hG4bK1;rport=7;received=127.0.0.9"


@pytest.mark.parametrize(
    ("data", "reason"),
    [
        (INVITE[:-1], "shorter than Content-Length"),
        (INVITE[:200], "do not end"),
        (INVITE.replace(b"Call-ID: 1", b"l: 1"), "not one whole number"),
        (INVITE.replace(b"SIP/2.0\r", b"SIP/7.0\r"), "only SIP/2.0"),
    ],
    ids=range(4),
)
def test_a_malformed_datagram_keeps_the_headers_to_answer_with(data, reason):
    with pytest.raises(WireError, match=reason) as raised:
        signalling.parse_datagram(data)
    assert "Via" in raised.value.headers


def test_sdp_takes_its_address_from_c_and_knows_static_formats():
    _, audio = sdp.Description.parse(
        SDP.replace(b"a=rtpmap:8 PCMA/8000\r\n", b"").replace(b"L16/8000", b"L16/8000/2")
    ).media
    assert (audio.address, audio.direction) == ("127.0.0.1", "sendonly")
    found = [(each.name, each.sample_rate) for each in audio.payload_formats()]
    assert found == [("pcmu", 8000), ("pcma", 8000), ("g722", 16_000), ("telephone-event", 8000)]


def test_rtp_with_sources_an_extension_and_padding():
    data = bytes.fromhex("b1e5 fffe 00000140 0badcafe" + "11111111" + "bede0001 22222222" + "0b8a0230" + "000003")
    packet = Packet.parse(data)
    assert (
        packet
        == Packet(101, 65534, 320, 0x0BADCAFE, bytes.fromhex("0b8a0230"), marker=True)
        == Packet.parse(bytes(packet))
    )
    assert TelephoneEvent.parse(packet.payload) == TelephoneEvent(11, 560, end=True, volume=10)
    for broken in (data[:11], data[:18], data[:-1] + b"\x40", b"\x40" + data[1:]):
        with pytest.raises(WireError):
            Packet.parse(broken)


def test_distance_wraps_around():
    assert [distance(2, 65535, 16), distance(65535, 2, 16), distance(5, 2**32 - 5, 32)] == [3, -3, 10]

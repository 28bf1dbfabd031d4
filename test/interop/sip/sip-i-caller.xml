<?xml version="1.0"?>
<!-- A SIP-I call that the caller clears. SIPp ends each body with CRLF, even one that is ISUP alone. -->
<scenario name="sip-i-caller">
  <!-- IAM: no satellite; ISUP all the way; payphone; 3.1 kHz; to 33123456789; from 33987654321, restricted; unknown parameter 0xf5. -->
  <send retrans="500"><![CDATA[
    INVITE sip:[service]@[remote_ip]:[remote_port];user=phone SIP/2.0
    Via: SIP/2.0/[transport] [local_ip]:[local_port];branch=[branch]
    Contact: <sip:[local_ip]:[local_port];transport=[transport]>
    From: <sip:anonymous@anonymous.invalid>;tag=[call_number]
    To: <sip:[service]@[remote_ip];user=phone>
    Call-ID: [call_id]
    CSeq: 1 INVITE
    Max-Forwards: 70
    Content-Type: multipart/mixed;boundary=part
    Content-Length: [len]

    --part
    Content-Type: application/sdp

    v=0
    o=- 1 1 IN IP4 [local_ip]
    s=-
    c=IN IP4 [media_ip]
    t=0 0
    m=audio [media_port] RTP/AVP 8

    --part
    Content-Type: application/ISUP;version=itu-t92+
    Content-Disposition: signal;handling=required

    \x01\x00\x20\x01\x0f\x03\x02\x0a\x08\x84\x10\x33\x21\x43\x65\x87\x09\x0a\x08\x84\x17\x33\x89\x67\x45\x23\x01\xf5\x02\xbe\xef\x39\x02\xf5\xc0\x00
    --part--
  ]]></send>
  <recv response="100" optional="true"/>
  <recv response="180" optional="true"/>
  <recv response="200" rrs="true"/>
  <send><![CDATA[
    ACK [next_url] SIP/2.0
    Via: SIP/2.0/[transport] [local_ip]:[local_port];branch=[branch]
    [routes]
    From: <sip:anonymous@anonymous.invalid>;tag=[call_number]
    To: <sip:[service]@[remote_ip];user=phone>[peer_tag_param]
    Call-ID: [call_id]
    CSeq: 1 ACK
    Max-Forwards: 70
    Content-Length: 0
  ]]></send>
  <!-- REL: cause 31, from the public network that serves the local user. -->
  <send retrans="500"><![CDATA[
    BYE [next_url] SIP/2.0
    Via: SIP/2.0/[transport] [local_ip]:[local_port];branch=[branch]
    [routes]
    From: <sip:anonymous@anonymous.invalid>;tag=[call_number]
    To: <sip:[service]@[remote_ip];user=phone>[peer_tag_param]
    Call-ID: [call_id]
    CSeq: 2 BYE
    Max-Forwards: 70
    Content-Type: application/ISUP;version=itu-t92+
    Content-Length: [len]

    \x0c\x02\x00\x02\x82\x9f
  ]]></send>
  <recv response="200"/>
</scenario>

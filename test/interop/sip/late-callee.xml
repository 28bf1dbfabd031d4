<?xml version="1.0"?>
<!-- The losing branch of a fork, whose answer crosses the proxy's CANCEL. The caller must acknowledge it, and end it. -->
<scenario name="late-callee">
  <recv request="INVITE">
    <action>
      <ereg regexp="Via: ([[:print:]]*)[[:space:]]+Via: ([[:print:]]*)" search_in="msg" check_it="true" assign_to="both,proxy,caller"/>
      <ereg regexp=".*" search_in="hdr" header="Record-Route:" check_it="true" assign_to="route"/>
    </action>
  </recv>
  <Reference variables="both"/>
  <send><![CDATA[
    SIP/2.0 180 Ringing
    [last_Via:]
    [last_From:]
    [last_To:];tag=[local_ip]-[call_number]
    [last_Call-ID:]
    [last_CSeq:]
    [last_Record-Route:]
    Contact: <sip:[local_ip]:[local_port];transport=[transport]>
    Content-Length: 0
  ]]></send>
  <recv request="CANCEL"/>
  <send><![CDATA[
    SIP/2.0 200 OK
    [last_Via:]
    [last_From:]
    [last_To:]
    [last_Call-ID:]
    [last_CSeq:]
    Content-Length: 0
  ]]></send>
  <send retrans="500"><![CDATA[
    SIP/2.0 200 OK
    Via: [$proxy]
    Via: [$caller]
    [last_From:]
    [last_To:];tag=[local_ip]-[call_number]
    [last_Call-ID:]
    CSeq: [last_cseq_number] INVITE
    Record-Route:[$route]
    Contact: <sip:[local_ip]:[local_port];transport=[transport]>
    Content-Type: application/sdp
    Content-Length: [len]

    v=0
    o=- 1 1 IN IP4 [local_ip]
    s=-
    c=IN IP4 [media_ip]
    t=0 0
    m=audio [media_port] RTP/AVP 8
  ]]></send>
  <recv request="ACK"/>
  <recv request="BYE"/>
  <send><![CDATA[
    SIP/2.0 200 OK
    [last_Via:]
    [last_From:]
    [last_To:]
    [last_Call-ID:]
    [last_CSeq:]
    Content-Length: 0
  ]]></send>
</scenario>

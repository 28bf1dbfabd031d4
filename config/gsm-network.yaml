# The whole core of a small GSM network: an MSC, a VLR and an HLR for one osmo-bsc, with a SIP trunk and an ISUP trunk.
# docs/guides/gsm-network.md explains how to run it.
# yaml-language-server: $schema=crossoffice.schema.json

node: { pointCode: 185, globalTitle: "33699000001", countryCode: "33" } # osmo-bsc writes 185 as 0.23.1

media: { address: 127.0.0.1, ports: "20000-20999" }

links:
  bsc: { type: m3ua, listen: "127.0.0.1:2905", networkIndicator: 0 }
  stp: { type: m3ua, listen: "127.0.0.1:2906" }
  sip: { type: sip, listen: "127.0.0.1:5060" }

trunks:
  mobiles:
    signalling: mobile
    emergency: "33199000112"
    bscs:
      town: { link: bsc, pointCode: 187 } # 0.23.3
    cells:
      harbour: { bsc: town, identity: 001-01-1-1 } # MCC-MNC-LAC-CI
  softswitch: { signalling: sip, link: sip, peer: "127.0.0.1:5080", trusted: true }
  paris:
    signalling: isup
    link: stp
    pointCode: 200
    circuits: "1-8"
    rtp: { local: "127.0.0.1:10000", remote: "127.0.0.1:12000" }

hlrs:
  home: { type: local }

vlr:
  areas: { "001-01-1": harbour }
  roamingNumbers: "33699100000-33699100999"
  authenticate: always

routes:
  - { prefix: "3363998", length: 11, interrogate: home } # our subscribers
  - { prefix: "336991", length: 11, trunk: mobiles } # our roaming numbers
  - { prefix: "331", length: 11, trunk: paris }
  - { prefix: "1212", length: 11, trunk: softswitch }

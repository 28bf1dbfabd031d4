# yaml-language-server: $schema=crossoffice.schema.json
# Three E1s on one trunk gateway, and a softswitch. docs/guides/media-gateways.md explains each part.
#   crossoffice lab --config config/media-gateway.yaml --calls 6
node: { pointCode: 100, countryCode: "33" }

# The speech of calls to and from an E1 does not pass through these ports. Announcements do.
media: { address: 192.0.2.10, ports: "20000-20999" }

mediaGateways:
  mg: { type: mgcp, connect: "192.0.2.20:2427", listen: "192.0.2.10:2727" }

links:
  stp: { type: m3ua, connect: "192.0.2.1:2905" }
  sip: { type: sip, listen: "192.0.2.10:5060" }

trunks:
  # Two E1s. CICs 1-31 are the time slots of the first, and 33-63 those of the second.
  paris:
    signalling: isup
    link: stp
    pointCode: 200
    circuits: "1-15,17-31,33-63"
    countryCode: "33"
    mediaGateway: mg
    endpoint: "ds/e1-{circuit/32+1}/{circuit%32}@mg.example.net"
    continuityCheck: 10
  athens:
    signalling: tup
    link: stp
    pointCode: 300
    circuits: "1-15,17-31"
    mediaGateway: mg
    endpoint: "ds/e1-3/{circuit}@mg.example.net"
  softswitch: { signalling: sip, link: sip, peer: "192.0.2.50:5060", trusted: true }

routes:
  - { prefix: "33", length: 11, trunk: paris }
  - { prefix: "30", length: 12, trunk: athens }
  - { prefix: "44", length: 12, trunk: softswitch }

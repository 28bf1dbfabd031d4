# A gateway between an ISUP exchange, a softswitch, a mobile network behind an STP, and a coast station.
# `crossoffice lab --config config/example.yaml` runs it with simulated neighbours.
# docs/reference/configuration.md explains every key.
# yaml-language-server: $schema=crossoffice.schema.json

node:
  pointCode: 100 # or 0-12-4
  globalTitle: "33699000001"
  countryCode: "33"

http:
  listen: "127.0.0.1:8080"

media: { address: 127.0.0.1, ports: "20000-20999" } # the speech of SIP calls

links:
  paris: { type: m3ua, transport: tcp, listen: "127.0.0.1:2905" }
  stp: { type: m3ua, transport: tcp, connect: "127.0.0.1:2906", routingContext: 1 }
  coast: { type: inmarsat-b, listen: "127.0.0.1:4112" } # off loopback, add secret: "${COAST_SECRET}"
  sip: { type: sip, listen: "127.0.0.1:5060" }

trunks:
  paris:
    signalling: isup
    link: paris
    pointCode: 200
    circuits: "1-15,17-31"
    countryCode: "33"
    rtp: { local: "127.0.0.1:22000", remote: "127.0.0.1:23000" }
    mappings: isup-overrides.yaml
  msc:
    signalling: tup
    link: stp
    pointCode: 300
    circuits: "1-30"
    rtp: { local: "127.0.0.1:22100", remote: "127.0.0.1:23100" }
    timers: { T2: 25s }
  softswitch: { signalling: sip, link: sip, peer: "127.0.0.1:5080", trusted: true }
  ships:
    signalling: inmarsat-b
    link: coast
    circuits: "1-8"
    rtp: { local: "127.0.0.1:22200", remote: "127.0.0.1:23200" }
    serviceCodes: { "39": "33199000039" }

titles:
  - { prefix: "336", link: stp, pointCode: 400 }

hlrs:
  home: { type: map, timeout: 15s }

ships: ships.csv

routes:
  - { prefix: "33", length: 11, trunk: paris }
  - { prefix: "336", length: 11, interrogate: home }
  - { prefix: "33699", length: 11, trunk: msc }
  - { prefix: "44", length: 12, trunk: softswitch }
  - { prefix: "8703", length: 12, trunk: ships }
  - { prefix: "1900", barred: true }
  - { prefix: "3300", unallocated: true }

# A small mobile network: an HLR, a VLR and an MSC in one gateway.
# docs/guides/registers.md and docs/guides/msc.md explain how to run them.
# yaml-language-server: $schema=crossoffice.schema.json

node: { pointCode: 100, globalTitle: "33699000001", countryCode: "33" }

links:
  stp: { type: m3ua, listen: "127.0.0.1:2905" }
  radio: { type: mobile, listen: "127.0.0.1:4003" }

trunks:
  paris: { signalling: isup, link: stp, pointCode: 200, circuits: "1-30" }
  mobiles:
    signalling: mobile
    link: radio
    emergency: "33199000112"
    cells:
      harbour: { channels: "1-7", neighbours: market }
      market: { channels: "8-14", neighbours: [harbour, airport] }
      airport: { channels: "15-21", neighbours: market }

# The destination for each global title. These are also the only peers that the registers accept.
titles:
  - { prefix: "331", link: stp, pointCode: 200, operations: sendRoutingInfo }
  - { prefix: "447700", link: stp, pointCode: 400 }

hlrs:
  home: { type: local }

vlr:
  link: radio
  areas:
    "001-01-1": [harbour, market]
    "001-01-2": [airport]
  roamingNumbers: "33699100000-33699100999"
  networks:
    - { imsi: "00102", title: "447700" }

routes:
  - { prefix: "331", length: 11, trunk: paris }
  - { prefix: "3363998", length: 11, interrogate: home }
  - { prefix: "336991", length: 11, trunk: mobiles }

# A small mobile network: an HLR and a VLR in one gateway. docs/registers.md explains the keys.
# yaml-language-server: $schema=crossoffice.schema.json

node: { pointCode: 100, globalTitle: "33699000001", countryCode: "33" }

links:
  stp: { type: m3ua, listen: "127.0.0.1:2905" }
  radio: { type: mobile, listen: "127.0.0.1:4003" }

trunks:
  paris: { signalling: isup, link: stp, pointCode: 200, circuits: "1-30" }
  msc: { signalling: isup, link: stp, pointCode: 300, circuits: "1-30" }

# Where titles are sent, and who may ask the registers what.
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
  - { prefix: "33699", length: 11, trunk: msc }

# An MSC that the gateway of lab.yaml hands calls over to. `crossoffice lab` runs this MSC too.
node: { pointCode: 310, globalTitle: "33699000002", countryCode: "33" }
http: { listen: "127.0.0.1:0" }
links:
  stp: { type: m3ua, listen: "127.0.0.1:0" }
  radio: { type: mobile, listen: "127.0.0.1:0" }
trunks:
  msc-a: { signalling: isup, link: stp, pointCode: 100, circuits: "1-4" }
  mobiles:
    signalling: mobile
    link: radio
    emergency: "33199000112"
    cells:
      quarry: { channels: "1-4", identity: 001-01-3-31 }
    mscs:
      - { title: "33699000001", cells: { harbour: 001-01-1-11 } }
      - { title: "33699000003", cells: { forest: 001-01-4-41 } }
titles:
  - { prefix: "336", link: stp, pointCode: 100 }
vlr:
  link: radio
  areas: { "001-01-3": quarry }
  roamingNumbers: "33699200000-33699200099"
  networks: [{ imsi: "00101", title: "33699" }]
routes:
  - { prefix: "33", length: 11, trunk: msc-a }
  - { prefix: "336992", length: 11, trunk: mobiles }

# The gateway that `crossoffice lab` runs. Port 0 takes any free port.
node: { pointCode: 100, globalTitle: "33699000001", countryCode: "33" }
http: { listen: "127.0.0.1:0" }
timers: { carrier: 1s }
links:
  paris: { type: m3ua, listen: "127.0.0.1:0" }
  stp: { type: m3ua, listen: "127.0.0.1:0" }
  coast: { type: inmarsat-b, listen: "127.0.0.1:0" }
trunks:
  paris: { signalling: isup, link: paris, pointCode: 200, circuits: "1-30", countryCode: "33" }
  london: { signalling: isup, link: stp, pointCode: 210, circuits: "1-30" }
  athens: { signalling: tup, link: stp, pointCode: 220, circuits: "1-30" }
  msc: { signalling: isup, link: stp, pointCode: 300, circuits: "1-30" }
  ships: { signalling: inmarsat-b, link: coast, circuits: "1-8", serviceCodes: { "39": "442079460999" } }
titles:
  - { prefix: "336", link: stp, pointCode: 400 }
hlrs:
  home: { type: map, timeout: 1s }
ships:
  - { number: "323456710", ses: "0A1B2C", terminal: "01" }
  - { number: "323456720", ses: "0A1B2D", terminal: "01" }
routes:
  - { prefix: "30", length: 12, trunk: athens }
  - { prefix: "3300", unallocated: true }
  - { prefix: "331", length: 11, trunk: paris }
  - { prefix: "336", length: 11, interrogate: home }
  - { prefix: "33699", length: 11, trunk: msc }
  - { prefix: "44", length: 12, trunk: [london, athens] }
  - { prefix: "8703", length: 12, trunk: ships }

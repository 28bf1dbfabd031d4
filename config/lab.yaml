# The gateway that `crossoffice lab` runs. Port 0 takes any free port, and the lab moves the RTP ports, and those of
# its softswitches and its media gateway, to free ones.
node: { pointCode: 100, globalTitle: "33699000001", countryCode: "33" }
http: { listen: "127.0.0.1:0" }
media: { address: 127.0.0.1, ports: "40060-40079" }
timers: { carrier: 1s }
mediaGateways:
  mg: { type: mgcp, connect: "127.0.0.1:2427", listen: "127.0.0.1:0" }
links:
  paris: { type: m3ua, listen: "127.0.0.1:0" }
  stp: { type: m3ua, listen: "127.0.0.1:0" }
  coast: { type: inmarsat-b, listen: "127.0.0.1:0" }
  radio: { type: mobile, listen: "127.0.0.1:0" }
  sip: { type: sip, listen: "127.0.0.1:0" }
trunks:
  paris: { signalling: isup, link: paris, pointCode: 200, circuits: "1-30", countryCode: "33" }
  london: { signalling: isup, link: stp, pointCode: 210, circuits: "1-30" }
  athens: { signalling: tup, link: stp, pointCode: 220, circuits: "1-30" }
  rome:
    signalling: isup
    link: stp
    pointCode: 230
    circuits: "1-4"
    continuityCheck: 1
    mediaGateway: mg
    endpoint: "ds/e1-1/{circuit}@mg"
  msc: { signalling: isup, link: stp, pointCode: 300, circuits: "1-30" }
  msc-b: { signalling: isup, link: stp, pointCode: 310, circuits: "1-4" }
  msc-c: { signalling: isup, link: stp, pointCode: 320, circuits: "1-4" }
  mobiles:
    signalling: mobile
    link: radio
    emergency: "33199000112"
    bscs:
      town: { link: stp, pointCode: 187 }
      country: { link: stp, pointCode: 188 }
    cells:
      harbour: { channels: "1-4", identity: 001-01-1-11, neighbours: [market, quarry] }
      market: { channels: "5-8", identity: 001-01-1-12, neighbours: [harbour, airport] }
      airport: { channels: "9-12", identity: 001-01-2-21, neighbours: market, emergency: "33199001112" }
      station: { bsc: town, identity: 001-01-5-51 }
      bridge: { bsc: country, identity: 001-01-5-52 }
    mscs:
      - { title: "33699000002", cells: { quarry: 001-01-3-31 } }
      - { title: "33699000003", cells: { forest: 001-01-4-41 } }
  ships: { signalling: inmarsat-b, link: coast, circuits: "1-8", serviceCodes: { "39": "442079460999" } }
  lima:
    { signalling: r2, circuits: "1-4", countryCode: "51", rtp: { local: "127.0.0.1:40000", remote: "127.0.0.1:40010" } }
  monterrey:
    signalling: r2
    variant: mexico
    circuits: "1-4"
    countryCode: "52"
    tones: inband
    rtp: { local: "127.0.0.1:40020", remote: "127.0.0.1:40030" }
  apia:
    signalling: no5
    circuits: "1-4"
    countryCode: "685"
    tones: inband
    rtp: { local: "127.0.0.1:40040", remote: "127.0.0.1:40050" }
  new-york: { signalling: sip, link: sip, peer: "127.0.0.1:5080", trusted: true }
  berlin: { signalling: sip, link: sip, peer: "127.0.0.1:5090", transport: tcp, isup: true, trusted: true }
titles:
  - { prefix: "336", link: stp, pointCode: 400 }
  - { prefix: "33699000002", link: stp, pointCode: 310 }
  - { prefix: "33699000003", link: stp, pointCode: 320 }
hlrs:
  home: { type: map, timeout: 1s }
  own: { type: local }
vlr:
  link: radio
  areas: { "001-01-1": [harbour, market], "001-01-2": airport, "001-01-5": [station, bridge] }
  roamingNumbers: "33699100000-33699199999"
ships:
  - { number: "323456710", ses: "0A1B2C", terminal: "01" }
  - { number: "323456720", ses: "0A1B2D", terminal: "01" }
routes:
  - { prefix: "1212", length: 11, trunk: new-york }
  - { prefix: "30", length: 12, trunk: athens }
  - { prefix: "3300", unallocated: true }
  - { prefix: "331", length: 11, trunk: paris }
  - { prefix: "336", length: 11, interrogate: home }
  - { prefix: "33639989", length: 11, interrogate: own }
  - { prefix: "33699", length: 11, trunk: msc }
  - { prefix: "336991", length: 11, trunk: mobiles }
  - { prefix: "336992", length: 11, trunk: msc-b }
  - { prefix: "336993", length: 11, trunk: msc-c }
  - { prefix: "39", length: 12, trunk: rome }
  - { prefix: "44", length: 12, trunk: [london, athens] }
  - { prefix: "49", length: 12, trunk: berlin, media: direct }
  - { prefix: "51", length: 10, trunk: lima }
  - { prefix: "52", length: 12, trunk: monterrey }
  - { prefix: "685", length: 8, trunk: apia }
  - { prefix: "8703", length: 12, trunk: ships }

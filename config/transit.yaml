# yaml-language-server: $schema=crossoffice.schema.json
# A transit carrier in Britain, with two customers and two suppliers. docs/guides/dial-plan.md explains each part.
#   crossoffice check --config config/transit.yaml
#   crossoffice route 0033 6 39 98 00 01 --nature unknown --from retail --config config/transit.yaml
node:
  pointCode: 100
  countryCode: "44"
  timezone: Europe/London
  emergencyNumbers: ["999", "112"]

limits: { calls: 2000, recordDays: 400 }
media: { address: 192.0.2.10, ports: "20000-29999" }

links:
  stp: { type: m3ua, connect: "192.0.2.1:2905" }
  sip: { type: sip, listen: "192.0.2.10:5060" }

trunks:
  # A customer's softswitch, which sends numbers as its users dial them.
  retail:
    signalling: sip
    link: sip
    peer: "192.0.2.50:5060"
    trusted: true
    incoming: { translate: dialled, refuseUnknown: true }
    limits: { calls: 300, callsPerSecond: 20, duration: 4h }
  # A customer's exchange in France. Its national numbers are French.
  paris:
    signalling: isup
    link: stp
    pointCode: 200
    circuits: "1-15,17-31"
    countryCode: "33"
    rtp: { local: "192.0.2.10:42000", remote: "192.0.2.20:16384" }
    direction: incoming
    incoming: { refuseUnknown: true }
  # The national supplier, which also reaches the emergency services.
  national:
    signalling: isup
    link: stp
    pointCode: 300
    circuits: "1-15,17-31"
    countryCode: "44"
    rtp: { local: "192.0.2.10:43000", remote: "192.0.2.21:16384" }
    incoming: { refuseUnknown: true }
    tariff: national-2027
  # A wholesale supplier, which wants a technical prefix.
  wholesale:
    signalling: sip
    link: sip
    peer: "198.51.100.7:5060"
    trusted: true
    direction: outgoing
    translate: wholesale
    limits: { callsPerSecond: 50 }
    tariff: wholesale-2027

translations:
  dialled:
    - { number: [called, calling, redirecting], nature: unknown, prefix: "00", strip: 2, setNature: international }
    - { number: [called, calling, redirecting], nature: unknown, prefix: "0", strip: 1, setNature: national }
    - { number: calling, default: "442079460000" }
  wholesale:
    - { nature: international, prepend: "7701", setNature: unknown }

screening:
  - { file: transit-screening.csv }
  - { called: "88216", from: paris, allow: true }

portability:
  mobiles: { type: file, file: transit-ported.csv }

routes:
  - { prefix: "999", length: 3, trunk: national, emergency: true }
  - { prefix: "112", length: 3, trunk: national, emergency: true }
  - { prefix: "4420794600", length: 12, trunk: retail, destination: Our own numbers }
  - { prefix: "44", length: "11-12", trunk: [national, wholesale], excludeIncoming: true, destination: United Kingdom }
  - {
      prefix: "447",
      length: 12,
      trunk: national,
      portability: mobiles,
      excludeIncoming: true,
      destination: United Kingdom mobile,
    }
  - { prefix: "D", trunk: national, excludeIncoming: true }
  - { prefix: "449", barred: true, destination: United Kingdom premium rate }
  # In working hours, a quarter of the calls to Germany try the national supplier first.
  - prefix: "49"
    from: [retail, paris]
    days: mon-fri
    hours: "08:00-18:00"
    trunk: [wholesale, national]
    weights: [75, 25]
    destination: Germany
  # Only customers may call abroad.
  - {
      file: transit-deck.csv,
      from: [retail, paris],
      trunk: [wholesale, national],
      rerouteOn: [3, 38, 41, 102],
      rerouteAfter: 8s,
    }
